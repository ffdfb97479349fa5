"""A bad line costs one ERR. It is not stored, and the connection and its other requests go on."""

import time

import fleet
import harness
from fleet import S3, held, urgent


class Refusals(fleet.TestCase):
    def refuse(self, line, code, id_="-"):
        """Returns the text of the ERR. A stored request would show up in the ACK that follows."""
        client = self.daemon.connect()
        client.send(held("before"))
        client.send_bytes((line.encode() if isinstance(line, str) else line) + b"\n")
        client.send(urgent("after"))
        *got, text = client.read_error()
        self.assertEqual(got, [code, id_], text)
        self.assertEqual(client.read_ack().ids, ["after", "before"])
        client.ping()
        return text

    def refuse_each(self, lines, code, id_="-"):
        for line in lines:
            with self.subTest(line=line):
                self.refuse(line, code, id_)

    def refuse_fields(self, fields, code):
        self.refuse_each([f"REQ x {S3} {field}" for field in fields], code, "x")

    def test_unknown_commands(self):
        self.refuse_each(["HELP", "REQUEST x site1", "PINGS", '{"id":1}'], "unknown-command")

    def test_a_request_without_id_or_node(self):
        self.refuse("REQ", "bad-request")
        self.refuse("REQ x", "bad-request", "x")

    def test_unknown_and_repeated_keys(self):
        self.refuse_fields(["witin=1s", "soon", "rate=1 rate=2", "by=1 BY=1"], "bad-request")

    def test_bad_ids(self):
        self.refuse_each([f"REQ {id_} {S3}" for id_ in ("x" * 65, "a,b", "a=b", "é")], "bad-id")

    def test_unknown_nodes(self):
        nodes = ["site3", "SITE1", "site1/gw1/s10", "gw1/s3", "site1/*", S3 + "/below"]
        self.refuse_each([f"REQ x {node}" for node in nodes], "unknown-node", "x")
        self.refuse("SUB site3", "unknown-node")

    def test_bad_values(self):
        self.refuse_fields(
            ["rate=", "rate=-1", "rate=nan", "rate=inf", "rate=1e999", "rate=1,5",
             "within=", "within=-1s", "within=soon", "within=5parsecs",
             "curve=", "curve=1s", "curve=2s:1,1s:2", "curve=1s:2,2s:1"], "bad-value")

    def test_unreadable_times(self):
        self.refuse_fields(["at=", "at=noon", "by=noon", "at=2026-13-01T00:00:00Z"], "bad-time")

    def test_times_too_far_ahead_or_back(self):
        now = int(time.time())
        self.refuse_fields([f"at={now + 3600}", f"at={now - 8 * 86400}"], "bad-time")

    def test_a_wrong_time_is_explained(self):
        milliseconds = int(time.time() * 1000)
        self.assertIn("milliseconds", self.refuse(f"REQ x {S3} at={milliseconds}", "bad-time", "x"))
        self.assertIn("clock", self.refuse(f"REQ x {S3} at=42", "bad-time", "x"))

    def test_bytes_that_are_not_text(self):
        tails = [b"\0", b"caf\xe9", b"\xc0\xaf", b"\xed\xa0\x80", b"\xe2\x82"]
        self.refuse_each([b"REQ x site1 data=" + tail for tail in tails], "bad-line", "x")

    def test_a_line_of_megabytes(self):
        self.refuse(f"REQ x {S3} data=" + "PING " * 1_000_000, "bad-line", "x")

    def test_control_characters_are_not_echoed(self):
        self.client.send("REQ x \x1b[2Jsite\rPONG")
        self.assertTrue(self.client.read_error()[2].isprintable())
        self.client.ping()


class ConfiguredRefusals(harness.TestCase):
    def test_the_line_limit_is_exact(self):
        client = self.start_daemon("limits: {line_bytes: 1024}" + fleet.TREE).connect()
        client.send((held("fits") + " data=").ljust(1024, "x"),
                    (held("over") + " data=").ljust(1025, "x"), urgent("after"))
        code, id_, text = client.read_error()
        self.assertEqual((code, id_), ("bad-line", "over"))
        self.assertIn("1024", text)
        self.assertEqual(client.read_ack().ids, ["after", "fits"])

    def test_onltreed_needs_a_deadline(self):
        client = self.start_daemon("policy: onltreed" + fleet.TREE).connect()
        client.send(held("before"), f"REQ x {S3} rate=5", urgent("after"))
        self.assertEqual(client.read_error()[:2], ("needs-deadline", "x"))
        self.assertEqual(client.read_ack().ids, ["after", "before"])
