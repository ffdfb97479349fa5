"""mlap send and the example clients against a daemon that restarts, refuses, or is cut off."""

import json
import os
import pty
import sys
from unittest import mock

import fleet
import harness
import tools

HELD = f"{fleet.S3} within=1h"
CLIENTS = "clients: {pump7: {token: s3cret, send: [site1], subscribe: [site1]}}\n"


class Send(tools.TestCase):
    def data_served(self):
        return sorted(request["data"] for request in self.history())

    def test_a_crash_leaves_one_served_one_held_and_one_unsent(self):
        self.start()
        sender = self.start_tool("send")
        sender.write(f"{HELD} data=served\n{fleet.DOOR} within=1h data=held\n")
        tools.wait_until(lambda: self.stats()["requests"] == 2)
        sender.pause()
        self.crash_and_restart()
        self.tool("flush", "site1")
        sender.write(f"{HELD} data=unsent\n", last=True)
        sender.resume()
        self.wait_for_pending(2)
        self.tool("flush")
        sender.wait()
        self.assertEqual(self.data_served(), ["held", "served", "unsent"])
        self.assertEqual(self.stats()["retries"], 0)
        self.assertIn("3 acknowledged in 3 services", sender.stderr)

    def test_a_daemon_without_state_gets_again_what_it_lost(self):
        self.start(extra="")
        self.serve("a", "b")
        sender = self.start_tool("send")
        sender.write(f"{fleet.DOOR} within=0 data=served\n{HELD} data=lost\n", last=True)
        sender.wait_for_lines(1)
        self.crash_and_restart()
        self.wait_for_pending(1)
        self.daemon.stop()
        sender.wait()
        self.assertRegex(sender.stdout, r"^ACK 3 \S+ site2/door=1\nACK 1 \S+ site1/gw1/s3=2\n$")

    def test_an_id_used_again_is_not_settled_by_its_old_acknowledgement(self):
        self.start()
        relay = self.start_relay()
        self.tool("send", "--name", "pump7", fleet.S3, "id=k", "within=0", "data=earlier run")
        sender = self.start_tool("send", "--name", "pump7", "--to", relay.address)
        for count, data in enumerate(("first", "second"), 1):
            sender.write(f"{HELD} id=k data={data}\n", last=count == 2)
            self.wait_for_pending(1)
            relay.cut()
            tools.wait_until(lambda: sender.stderr.count(": connected") == count)
            self.tool("flush")
            sender.wait_for_lines(count)
        sender.wait()
        self.assertEqual([line.split()[1] for line in sender.stdout.splitlines()], ["2", "3"])
        self.assertEqual(self.data_served(), ["earlier run", "first", "second"])

    def test_what_an_earlier_run_left_pending_swallows_nothing(self):
        self.start()
        named = ("send", "--name", "pump7")
        self.tool(*named, "--no-wait", stdin=f"{HELD} data=a\n{HELD} id=k data=b\n")
        self.assertIn("an earlier run", self.tool(*named, fleet.S3, "id=k", status=1).stderr)
        result = self.tool(*named, fleet.S3, "within=0", "data=c")
        self.assertRegex(result.stdout, r"^ACK 1 \S+ site1/gw1/s3=\w+-1\n$")
        self.assertEqual(self.data_served(), ["a", "b", "c"])

    def test_a_full_daemon_is_waited_for(self):
        self.start("limits: {pending: 50}\n")
        result = self.tool("send", stdin="".join(
            f"{fleet.S3} within=20ms data={number:03}\n" for number in range(500)))
        self.assertEqual(result.stderr.count("too-many-pending"), 1)
        self.assertEqual(self.data_served(), [f"{number:03}" for number in range(500)])

    def test_the_wait_is_bounded(self):
        self.start("limits: {pending: 1}\n")
        result = self.tool("send", "--no-wait", "--retry", "200ms", stdin=f"{HELD}\n" * 2, status=1)
        self.assertIn("<stdin>:2: ERR too-many-pending", result.stderr)
        self.assertIn("1 confirmed, 1 refused, 0 unanswered", result.stderr)
        self.tool("flush")
        sender = self.start_tool("send", "--retry", "200ms", *HELD.split())
        self.wait_for_pending(1)
        self.daemon.process.kill()
        self.daemon.wait(-9)
        sender.wait(1)
        self.assertRegex(sender.stderr, r"gave up .* after 200ms.*\n.* 1 unanswered\n")

    def test_retry_waits_for_a_daemon_that_is_not_there_yet(self):
        sender = self.start_program(harness.MLAP, "send", "--to", "unix:mlapd.sock", "--retry",
                                    "1m", fleet.S3, "within=0")
        sender.wait_for_message("trying again")
        self.start()
        sender.wait()

    def test_json_accounts_for_every_line(self):
        self.start()
        lines = f'{fleet.S3} id=" within=0\nnowhere\na b\n{fleet.S3} data={"x" * 70000}\na data='
        result = self.tool("send", "--json", stdin=lines.encode() + b"\xff\n", status=1)
        *events, summary = map(json.loads, result.stdout.splitlines())
        self.assertEqual([event["requests"] for event in events if event["type"] == "ack"],
                         [[{"id": '"', "node": fleet.S3}]])
        self.assertEqual({event["line"]: event.get("code") for event in events if "line" in event},
                         {2: "unknown-node", 3: None, 4: "bad-line", 5: "bad-line"})
        self.assertEqual(summary, {"type": "summary", "requests": 5, "acknowledged": 1,
                                   "services": 1, "confirmed": 0, "refused": 4, "unanswered": 0})

    def test_tokens(self):
        self.start(CLIENTS, sockets="")
        to = ("--to", self.daemon.address())
        request = (*to, "--name", "pump7", fleet.S3, "within=0")
        self.write("token", "s3cret\r\n")
        for command in "send", "watch":
            self.assertIn("needs a token", self.mlap(command, *to, fleet.S3, status=1).stderr)
        with mock.patch.dict(os.environ, MLAP_TOKEN="wrong"):
            self.assertIn("does not accept", self.mlap("send", *request, status=1).stderr)
            self.mlap("send", "--token-file", "token", *request)
        with mock.patch.dict(os.environ, MLAP_TOKEN="s3cret"):
            watcher = self.start_tool("watch", *to, "--name", "pump7", "--from", "1")
            self.assertIn("from pump7", watcher.wait_for_lines(2)[1])
            self.mlap("send", *request)
        watcher.wait(1)
        self.assertIn("another client took the name", watcher.stderr)

    def test_a_terminal_sees_progress(self):
        self.start()
        child, terminal = pty.fork()
        if child == 0:
            os.execve(harness.MLAP, ["mlap", "send", "-c", str(self.daemon.config_path), fleet.S3,
                                     "within=20s"], {"TERM": "xterm"})
        with open(terminal, "rb", buffering=0) as screen:
            shown = b""
            while b"1 waiting\x1b[K" not in shown:
                shown += screen.read(100)
            self.wait_for_pending(1)
            self.tool("flush")
            while b"unanswered" not in shown:
                shown += screen.read(100)
            self.assertEqual(os.waitpid(child, 0)[1], 0)
        self.assertIn(b"\r\x1b[KACK 1 ", shown)


class PythonExample(tools.TestCase):
    command = (sys.executable, harness.ROOT / "docs/examples/client.py")
    readings = ["$(x) *", 'a  "b" \\n %s', "é"]

    def start_example(self, node=fleet.S3, **options):
        self.relay = self.start_relay()
        job = self.start_program(*self.command, "127.0.0.1", self.relay.port, "pump7", node,
                                 **options)
        job.write("\n".join(self.readings), last=True)
        return job

    def assert_served_once(self, example):
        example.wait()
        self.assertEqual(sorted(request["data"] for request in self.history()), self.readings)
        self.assertEqual(example.stdout.count(" served in 1\n"), len(self.readings))
        self.assertEqual((self.stats()["pending"], self.stats()["retries"]), (0, 0))

    def test_a_lost_acknowledgement_is_recovered(self):
        self.start(CLIENTS + "defaults: {within: 1h}\n")
        example = self.start_example(env={**os.environ, "MLAP_TOKEN": "s3cret"})
        self.wait_for_pending(3)
        self.relay.loses_replies = True
        self.tool("flush")
        tools.wait_until(lambda: self.relay.lost)
        self.relay.cut()
        self.assert_served_once(example)

    def test_only_what_a_crash_lost_is_sent_again(self):
        for state in tools.STATE, "":
            with self.subTest(state):
                self.start(state + "defaults: {within: 1h}\n")
                example = self.start_example()
                tools.wait_until(lambda: self.stats()["requests"] == 3)
                self.crash_and_restart()
                tools.wait_until(lambda: self.stats()["connections"] == 2)
                self.wait_for_pending(3)
                self.tool("flush")
                self.assert_served_once(example)
                self.daemon.stop()

    def test_a_refusal_is_a_failure(self):
        self.start()
        example = self.start_example("nowhere")
        example.wait(1)
        self.assertIn("ERR unknown-node", example.stderr)


class ShellExample(PythonExample):
    command = (harness.ROOT / "docs/examples/client.sh",)
