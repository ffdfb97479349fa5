"""tls:// listeners: the same sessions as on plain sockets, behind a handshake."""

import concurrent.futures
import contextlib
import resource
import signal
import socket
import ssl
import threading

import harness
import operated
import secured
from secured import LOOPBACK, SERVER

VERSIONS = ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3
DATA = "x" * 8000


class Sessions(secured.TestCase):
    def test_s_client_gets_its_acknowledgement(self):
        self.start()
        for version in "-tls1_2", "-tls1_3":
            # A line of HTTP makes the daemon close, which is what s_client waits for.
            self.s_client(version, "-quiet", stdin="POST / HTTP/1.1\n")
        with concurrent.futures.ThreadPoolExecutor() as pool:
            talk = pool.submit(self.s_client, "-quiet", stdin="REQ a1 site\n")
            operated.wait_until(lambda: self.stats()["pending"] == 1, "the request has come")
            self.daemon.stop()
        self.assertRegex(talk.result().stdout, r"^ACK 1 \S+ site=a1\n")

    def test_acknowledgements_are_owed_after_either_half_close_and_a_cut_line_is_not_run(self):
        self.start(state="state")
        for version in VERSIONS:
            for half_close in secured.close_notify, secured.bare_fin:
                with self.subTest(version=version, half_close=half_close.__name__):
                    client = self.submit(self.secure(version=version), "a1 site")
                    client.send_bytes(b"REQ cut site")
                    self.daemon.process.send_signal(signal.SIGSTOP)
                    half_close(client)
                    self.daemon.process.send_signal(signal.SIGCONT)
                    self.assertEqual(client.read_error()[:2], ("bad-line", "cut"))
                    self.operate("FLUSH")
                    self.assertEqual(client.read_ack().ids, ["a1"])
                    # This is how Python reports close_notify, once it has sent its own.
                    with contextlib.suppress(ssl.SSLZeroReturnError):
                        self.assertEqual(client.read_to_end(), [])

    def test_tokens_work_as_on_tcp(self):
        self.start(clients={"pump": {"token": "t"}})
        client = self.secure()
        self.assert_refused(client, "REQ a1 site", "unauthorized")
        client.send("HELLO pump token=t")
        client.expect("OK")
        self.assertEqual(self.serve(client, "a1 site").ids, ["a1"])

    def subscribe_and_fall_behind(self, count):
        reader = self.secure()
        reader.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65536)
        reader.send("SUB")
        reader.expect("OK")
        sender = self.submit(self.secure(), *(f"{i} site data={DATA}" for i in range(count)))
        self.operate("FLUSH")
        self.assertEqual(len(sender.read_ack().ids), count)
        return reader

    def test_a_large_batch_waits_whole_for_a_slow_reader(self):
        self.start(state="state")
        reader = self.subscribe_and_fall_behind(2000)
        self.secure().ping()
        requests = []
        while len(requests) < 2000:
            requests += reader.read_service()["requests"]
        self.assertEqual({request["id"]: request["data"] for request in requests},
                         {str(i): DATA for i in range(2000)})
        reader.ping()

    def test_a_client_that_stops_reading_is_dropped(self):
        self.start(limits={"write_timeout": "300ms"})
        self.subscribe_and_fall_behind(2000)
        self.daemon.wait_for_log("dropped 127.0.0.1 .* limits.write_timeout")

    def test_a_damaged_record_ends_the_connection_and_keeps_its_requests(self):
        self.start()
        client = self.submit(self.secure(), "a1 site")
        socket.socket.send(client.socket, b"\x17\x03\x03\x00\x20" + bytes(32))
        self.assertRaisesRegex(ssl.SSLError, "BAD_RECORD_MAC", client.read_line)
        self.daemon.wait_for_log("TLS connection of .* failed")
        self.assertEqual(self.stats()["pending"], 1)


class Handshakes(secured.TestCase):
    def test_tls_1_1_is_refused(self):
        self.start()
        result = self.s_client("-tls1_1", "-cipher", "DEFAULT@SECLEVEL=0", status=1)
        self.assertIn("alert protocol version", result.stderr)
        self.assert_failures(1, "TLS 1.2 or later")

    def test_renegotiation_is_refused(self):
        self.start()
        self.assertIn("no renegotiation", self.s_client("-tls1_2", stdin="R\n", status=1).stderr)

    def test_a_plain_client_is_told_and_the_log_is_rationed(self):
        self.start()
        self.dial().close()
        for _ in range(30):
            client = self.dial()
            client.send("PING")
            self.assertEqual(client.read_to_end(),
                             ["ERR bad-line - this port speaks TLS; connect with tls://"])
        self.assert_failures(30, "does not speak TLS")
        self.daemon.stop()
        self.assertLess(self.daemon.log_text.count("does not speak TLS"), 30)

    def test_a_stalled_handshake_times_out(self):
        self.start()
        settled = self.secure()
        self.reload(limits={"auth_timeout": "200ms"})
        greeting = self.greeting()
        clients = [self.dial() for _ in range(3)]
        for client, sent in zip(clients, (b"", greeting[:20], greeting)):
            client.send_bytes(sent)
        for client in clients:
            while client.socket.recv(65536):
                continue
        self.assert_failures(3, "limits.auth_timeout")
        settled.ping()

    def test_a_handshake_counts_against_the_connection_limit(self):
        self.start(limits={"connections": 1})
        stalled = self.dial()
        stalled.send_bytes(self.greeting())
        stalled.socket.recv(1)
        self.assertRaises(OSError, self.secure)
        self.daemon.wait_for_log("all 1 connections are in use")
        stalled.close()
        self.assert_failures(1, "hung up|broke")
        self.secure().ping()

    def test_clients_are_served_and_the_daemon_stops_amid_a_burst(self):
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        self.issue("server", LOOPBACK, key=["rsa:2048"])
        self.start(limits={"auth_timeout": "1m"})
        client, greeting = self.secure(), self.greeting()
        crowd = [self.dial() for _ in range(1200)]
        operated.wait_until(lambda: self.stats()["connections"] >= 1202, "all are accepted")
        self.daemon.process.send_signal(signal.SIGSTOP)
        for member in crowd:
            member.send_bytes(greeting)
        client.send("REQ a1 site within=0")
        self.daemon.process.send_signal(signal.SIGCONT)
        self.assertEqual(client.read_ack().ids, ["a1"])
        self.daemon.wait_for_log("too many handshakes are waiting")
        self.assertEqual(crowd[1].socket.recv(1), b"\x16")
        for member in crowd[::2]:
            member.close()
        self.daemon.stop()


class Reloads(secured.TestCase):
    def serial(self):
        return self.secure().socket.getpeercert()["serialNumber"]

    def test_renewal_under_traffic_drops_nobody(self):
        self.issue("pump")
        self.start(tls=secured.OPTIONAL)
        done = threading.Event()

        def talk(client):
            while not done.is_set():
                self.assertEqual(self.serve(client, "a1 site").ids, ["a1"])
            client.ping()

        serials = {self.serial()}
        with concurrent.futures.ThreadPoolExecutor() as pool:
            talks = [pool.submit(talk, self.secure(name)) for name in (None, "pump")]
            try:
                for _ in range(3):
                    self.issue("server", LOOPBACK)
                    self.reload()
                    serials.add(self.serial())
            finally:
                done.set()
        for finished in talks:
            finished.result()
        self.assertEqual(len(serials), 4)

    def test_a_half_renewed_pair_fails_the_whole_reload(self):
        self.start()
        before = self.serial()
        self.issue("next", LOOPBACK)
        answer = self.failed_reload(tls=SERVER | {"cert": "next.pem"}, tree={"other": 1})
        self.assertIn("does not belong to the certificate", answer)
        self.assertEqual(self.serial(), before)
        self.submit(self.secure(), "a1 site")

    def test_a_port_turns_to_tls_and_back(self):
        plain = f"tcp://127.0.0.1:{self.reserve_port()}"
        self.start(listen=[plain], tls=None)
        old = self.connect(plain)
        old.ping()
        self.reload(listen=[plain.replace("tcp:", "tls:")], tls=SERVER)
        self.daemon.wait_for_log("listening on tls://")
        new = self.secure()
        self.reload(listen=[plain], tls=None)
        self.assertRaisesRegex(ssl.SSLError, "WRONG_VERSION_NUMBER", self.secure)
        self.daemon.wait_for_log("began a TLS handshake, but that listener is not tls://")
        for client in old, new, self.connect(plain):
            client.ping()

    def test_an_inherited_socket_speaks_tls_if_listed_so(self):
        with socket.create_server(("127.0.0.1", 0)) as held:
            script = f'LISTEN_PID=$$ LISTEN_FDS=1 exec "$@" 3<&{held.fileno()}'
            self.popen_options = {"command": ["bash", "-c", script, "-", harness.MLAPD],
                                  "pass_fds": [held.fileno()]}
            self.start(listen=["tls://%s:%d" % held.getsockname()])
        self.daemon.wait_for_log(r"listening on tls://\S+ \(inherited\)")
        self.secure().ping()
