"""mlap send against a scripted peer, which shows what is sent and can misbehave."""

import contextlib
import signal
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import harness


def acknowledge(number, id_):
    return f"ACK {number} 1.000000 a={id_}\n"


class Send(harness.TestCase):
    def setUp(self):
        super().setUp()
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.listener.settimeout(harness.TIMEOUT_S)
        self.addCleanup(self.listener.close)
        self.address = f"127.0.0.1:{self.listener.getsockname()[1]}"
        self.received = []

    def serve(self, answer):
        """Replies to each request with answer(number, id), and hangs up if that is None."""
        # It may be gone by the time of the last PONG.
        with contextlib.suppress(ConnectionError), self.listener.accept()[0] as peer, \
                peer.makefile("rb") as lines:
            for line in map(bytes.decode, lines):
                if line.startswith(("PING", "HELLO")):
                    peer.sendall(b"PONG\n" if line == "PING\n" else b"OK\n")
                    continue
                self.received.append(line.removesuffix("\n"))
                reply = answer(len(self.received), line.split()[1])
                if reply is None:
                    return
                peer.sendall(reply.encode())

    def send(self, *arguments, answer=acknowledge, **options):
        with ThreadPoolExecutor() as pool:
            served = pool.submit(self.serve, answer)
            result = self.mlap("send", "--to", self.address, *arguments, **options)
            served.result()
        return result

    def test_arguments_make_one_request_with_its_data_last(self):
        result = self.send("a/b", "data=x rate=9 ", "id=k", "within=2s")
        self.assertEqual(self.received, ["REQ k a/b within=2s data=x rate=9 "])
        self.assertEqual(result.stdout, acknowledge(1, "k"))
        self.assertEqual(result.stderr,
                         "1 request: 1 acknowledged in 1 service, 0 refused, 0 unanswered\n")

    def test_lines_get_the_terms_that_they_lack(self):
        self.send("--rate", "3", "--within", "1m",
                  stdin="\ufeffa\r\n\nreq k a\tRATE=1 by=5\nreq data=within=1\na within=2")
        self.assertEqual(self.received, [
            "REQ 1 a rate=3 within=1m", "REQ k a RATE=1 by=5",
            "REQ 4 req rate=3 within=1m data=within=1", "REQ 5 a rate=3 within=2"])

    def test_a_trace_is_paced_and_scaled(self):
        self.write("t.csv", """
            time,node,rate,within,by,curve,data
            1030,a,,,,,
            1000,a,2,50,1020,"10:1,1m:5",x y
            """)
        start = time.monotonic()
        self.send("--trace", "t.csv", "--speed", "100", "--within", "10s")
        self.assertGreaterEqual(time.monotonic() - start, 0.3)
        self.assertEqual(self.received, [
            "REQ 2 a rate=200 within=200ms curve=100ms:1,600ms:5 data=x y", "REQ 1 a within=100ms"])

    def test_replies_are_read_while_requests_are_written(self):
        padding = "x" * 4000
        result = self.send(stdin=f"a data={padding}\n" * 5000,
                           answer=lambda number, id_: f"ACK {number} 1.000000 {padding}={id_}\n")
        self.assertIn("5000 acknowledged", result.stderr)

    def test_a_refusal_is_reported_with_its_line_and_the_rest_goes_on(self):
        replies = ["ERR unknown-node 1 no such node\n", "ERR bad-line 2 too long\n",
                   acknowledge(1, 4)]
        result = self.send(stdin="b\na\na b\na\n", answer=lambda number, _: replies[number - 1],
                           status=1)
        self.assertIn("<stdin>:1: ERR unknown-node 1 no such node\n", result.stderr)
        self.assertIn("<stdin>:2: ERR bad-line 2 too long\n", result.stderr)
        self.assertIn("<stdin>:3: after the node, each word must be KEY=VALUE\n", result.stderr)
        self.assertIn("4 requests: 1 acknowledged in 1 service, 3 refused", result.stderr)

    def test_what_is_refused_only_for_now_is_sent_again(self):
        replies = [f"ERR {code} 1 later\n" for code in ("shutting-down", "disk-error", "no-memory")]
        replies.append(acknowledge(1, 1))
        self.send("a", answer=lambda number, _: replies[number - 1])
        self.assertEqual(self.received, ["REQ 1 a"] * 4)

    def test_an_id_that_is_still_pending_is_not_sent_again(self):
        result = self.send(stdin="a id=k\nb id=k\n", status=1)
        self.assertEqual(self.received, ["REQ k a"])
        self.assertIn("<stdin>:2: an earlier request with this id is still pending", result.stderr)

    def test_a_second_acknowledgement_is_a_failure(self):
        result = self.send("a", answer=lambda *each: acknowledge(*each) * 2, status=1)
        self.assertIn("'1' was acknowledged twice", result.stderr)

    def test_a_lost_request_is_a_failure(self):
        result = self.send("a", "--retry", "0", answer=lambda *_: None, status=1)
        self.assertIn("the daemon closed the connection", result.stderr)
        self.assertIn("1 unanswered", result.stderr)

    def test_another_kind_of_server_is_noticed(self):
        result = self.send("a", answer=lambda *_: "HTTP/1.1 400 Bad Request\r\n", status=1)
        self.assertIn("not a reply from mlapd: 'HTTP/1.1 400 Bad Request'", result.stderr)

    def test_a_signal_ends_the_wait_with_the_counts(self):
        command = [harness.MLAP, "send", "--to", self.address, "a"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            with self.listener.accept()[0] as peer:
                client = harness.Client(peer)
                client.read_line()
                client.send("OK")
                client.expect("REQ 1 a")
                process.send_signal(signal.SIGTERM)
                errors = process.communicate(timeout=harness.TIMEOUT_S)[1]
        self.assertEqual(process.returncode, 1)
        self.assertRegex(errors, r"interrupted.*\n1 request: .* 1 unanswered\n")

    def test_what_cannot_be_sent_is_refused_before_connecting(self):
        self.write("t.csv", 'time,node,data\n0,a,fine\n1,a,"two\nlines"\n2,a b,\n')
        for arguments, status, cause in (
            (["a", "data=two\nlines"], 2, "a line break cannot be sent"),
            (["a", "rate=1 within=2"], 2, "only data may"),
            (["a", "b"], 2, "KEY=VALUE"),
            (["a", "--speed", "2"], 2, "--speed needs --trace"),
            (["a", "--trace", "t.csv"], 2, "not both"),
            (["--trace", "t.csv", "--speed", "0"], 2, "above 0"),
            (["--trace", "t.csv"], 1, "t.csv:3: a line break"),
            (["--trace", "t.csv"], 1, "t.csv:5: a node is"),
        ):
            with self.subTest(arguments):
                result = self.mlap("send", "--to", self.address, *arguments, status=status)
                self.assertIn(cause, result.stderr)
        self.listener.setblocking(False)
        self.assertRaises(BlockingIOError, self.listener.accept)

    def test_an_absent_daemon_is_named(self):
        result = self.mlap("send", "--to", "unix:absent.sock", "a", status=1)
        self.assertIn("cannot connect to unix:absent.sock: No such file", result.stderr)
