"""mlap bench, against a real daemon."""

import json
import os
import signal
import subprocess
from unittest import mock

import harness

TREE = """
tree:
  a: {weight: 4, children: {'g{1..2}': {weight: 2, children: {'s{1..2}': 1}}}}
  b: 1
"""
ON_A_SOCKET = "listen: ['unix:mlapd.sock']" + TREE


class Bench(harness.TestCase):
    def bench(self, line, status=0):
        result = self.mlap("bench", "--json", *line.split(), status=status)
        return json.loads(result.stdout), result.stderr

    def served(self, subscriber, count):
        """Returns the next `count` requests that are served."""
        requests = []
        while len(requests) < count:
            requests += subscriber.read_service()["requests"]
        return requests

    def test_every_request_is_served_once_at_a_leaf(self):
        subscriber = self.start_daemon(ON_A_SOCKET).subscribe()
        figures, messages = self.bench(
            "-c mlapd.yaml --requests 1001 --connections 3 --pipeline 7 --within 5ms")
        self.assertEqual([figures[key] for key in ("sent", "acknowledged", "refused")],
                         [1001, 1001, 0])
        self.assertAlmostEqual(figures["acknowledged_per_second"] * figures["seconds"], 1001,
                               delta=5)
        self.assertIn("1001 real requests", messages)
        requests = self.served(subscriber, 1001)
        self.assertEqual(len({request["id"] for request in requests}), 1001)
        self.assertEqual({request["node"] for request in requests},
                         {"a/g1/s1", "a/g1/s2", "a/g2/s1", "a/g2/s2", "b"})

    def test_a_node_narrows_the_leaves(self):
        daemon = self.start_daemon(ON_A_SOCKET)
        subscriber = daemon.subscribe()
        for aim, nodes in (("-c mlapd.yaml", {"a/g2/s1", "a/g2/s2"}),
                           ("--to unix:mlapd.sock", {"a/g2"})):
            self.bench(f"{aim} --requests 50 --rate 1000 a/g2")
            self.assertEqual({request["node"] for request in self.served(subscriber, 50)}, nodes)

    def test_a_batch_of_many_lines_counts_once(self):
        self.start_daemon("max_batch: 20000\n" + ON_A_SOCKET)
        text = self.mlap("bench", *"-c mlapd.yaml --requests 40000 --connections 1".split(),
                         "--within", "1h", "b").stdout
        self.assertRegex(text, r"acknowledged +40000 in .*\nbatches +2, of 20000.0 on average\n")

    def test_a_pace_holds_it_back(self):
        self.start_daemon(ON_A_SOCKET)
        figures, _ = self.bench("-c mlapd.yaml --requests 21 --pipeline 1 --pace 100 --within 0")
        self.assertGreaterEqual(figures["sending_seconds"], 0.2)

    def test_refusals_are_counted_and_explained(self):
        self.start_daemon(ON_A_SOCKET)
        figures, messages = self.bench("--to unix:mlapd.sock --requests 100 c", status=1)
        self.assertEqual((figures["acknowledged"], figures["refused"]), (0, 100))
        self.assertRegex(messages, "first refusal was unknown-node: .*'c'")

    def test_an_interrupt_still_gives_the_figures(self):
        subscriber = self.start_daemon(ON_A_SOCKET).subscribe()
        line = "bench -c mlapd.yaml --json --pace 100 --pipeline 1 --within 0"
        with subprocess.Popen([harness.MLAP, *line.split()], cwd=self.folder, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE) as bench:
            try:
                self.served(subscriber, 1)
                bench.send_signal(signal.SIGINT)
                output, messages = bench.communicate(timeout=harness.TIMEOUT_S)
            finally:
                bench.kill()
        harness.assert_no_sanitizer_report(messages)
        self.assertEqual(bench.returncode, 1)
        self.assertGreater(json.loads(output)["sent"], 0)
        self.assertIn("ended early", messages)

    def test_a_token_goes_with_a_name(self):
        daemon = self.start_daemon("clients: {tester: {token: s3cret, send: [b]}}" + TREE)
        self.write("token", "s3cret\n")
        line = f"--to {daemon.address()} --requests 10 --within 0 b"
        self.assertIn("needs a token", self.mlap("bench", *line.split(), status=1).stderr)
        self.assertEqual(self.bench(f"{line} --name tester --token-file token")[0]["acknowledged"],
                         10)

    def test_a_name_with_pending_requests_is_refused(self):
        client = self.start_daemon(ON_A_SOCKET).connect()
        client.send("HELLO pump", "REQ 1 b rate=0.0001")
        client.expect("OK")
        client.ping()
        result = self.mlap("bench", "-c", "mlapd.yaml", "--name", "pump", status=1)
        self.assertIn("has requests pending", result.stderr)

    def test_too_many_connections_are_explained(self):
        self.start_daemon("limits: {connections: 2}\n" + ON_A_SOCKET)
        result = self.mlap("bench", "-c", "mlapd.yaml", status=1)
        self.assertRegex(result.stderr, "connections")
        self.assertEqual(result.stdout, "")

    def test_it_does_not_guess_the_daemon(self):
        self.start_daemon(ON_A_SOCKET)
        with mock.patch.dict(os.environ, MLAP_CONFIG="mlapd.yaml"):
            self.assertIn("requests are real", self.mlap("bench", "b", status=2).stderr)

    def test_wrong_usage_is_explained(self):
        self.write("mlapd.yaml", ON_A_SOCKET)
        for line, status, cause in (
                (["--to", "unix:mlapd.sock"], 2, "give a NODE"),
                (["--to", "unix:mlapd.sock", "b\nPING"], 2, "without white space"),
                ("-c mlapd.yaml --requests 0".split(), 2, "from 1 to"),
                ("-c mlapd.yaml --pipeline 1e9".split(), 2, "from 1 to"),
                ("-c mlapd.yaml --rate -1".split(), 2, "--rate"),
                ("-c mlapd.yaml --within soon".split(), 2, "--within"),
                ("-c mlapd.yaml --name n --connections 2".split(), 2, "only one connection"),
                ("-c mlapd.yaml a/g3".split(), 1, "has no node 'a/g3'"),
                ("-c mlapd.yaml".split(), 1, "cannot connect")):
            with self.subTest(line):
                self.assertIn(cause, self.mlap("bench", *line, status=status).stderr)
