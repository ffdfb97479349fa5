"""Lines mean the same however they are spelled, and however the network cuts them."""

import time

import fleet
from fleet import S3, S9, held, urgent

BOM = b"\xef\xbb\xbf"


class Spelling(fleet.TestCase):
    def test_crlf_is_not_part_of_the_line(self):
        subscriber = self.daemon.subscribe()
        self.client.send_bytes(f"PING\r\n{held('a1')} data=x\r\n{urgent('a2')}\r\n".encode())
        self.client.expect("PONG")
        self.assert_acknowledged("a1", "a2")
        self.assertEqual(subscriber.read_service()["requests"][0]["data"], "x")

    def test_a_leading_bom_is_skipped(self):
        self.client.send_bytes(BOM)
        self.client.send(urgent("a1"))
        self.assert_acknowledged("a1")

    def test_empty_lines_are_skipped(self):
        self.client.send("", "\r", " \t ", urgent("a1"))
        self.assert_acknowledged("a1")

    def test_verbs_and_keys_are_in_any_case_but_ids_keep_theirs(self):
        self.client.send("ping", f"req a {S3} WITHIN=1h", f"Req A {S3} Within=10ms RATE=0 Data=x")
        self.client.expect("PONG")
        self.assert_acknowledged("a", "A")

    def test_any_run_of_spaces_and_tabs_separates(self):
        self.client.send(f" \tREQ\ta1  \t {S3}\t\twithin=10ms \t")
        self.assert_acknowledged("a1")


class Cutting(fleet.TestCase):
    def send_in_pieces(self, pieces):
        """A round trip on another connection lets the daemon read each piece by itself."""
        other = self.daemon.connect()
        for piece in pieces:
            self.client.send_bytes(piece)
            other.ping()
        other.close()

    def test_a_byte_at_a_time(self):
        subscriber = self.daemon.subscribe()
        data = BOM + "REQ a1 site2/kühlraum within=10ms data=4 °C 🧊\r\n".encode()
        self.send_in_pieces(bytes([byte]) for byte in data)
        self.assertEqual(self.client.read_ack().nodes, {"site2/kühlraum": ["a1"]})
        self.assertEqual(subscriber.read_service()["requests"][0]["data"], "4 °C 🧊")

    def test_two_lines_cut_at_every_byte(self):
        data = f"{held('a1', S9)}\r\n{urgent('a2')}\n".encode()
        for cut in range(1, len(data)):
            self.send_in_pieces([data[:cut], data[cut:]])
            self.assertEqual(self.client.read_ack().nodes, {S3: ["a2"], S9: ["a1"]}, cut)

    def test_a_fragment_that_would_parse_waits_for_the_rest(self):
        self.send_in_pieces([f"REQ a1 {S3} within=0.01".encode()])
        time.sleep(0.05)  # Past the deadline that the fragment spells.
        self.client.send("h")
        self.client.ping()

    def test_fragments_of_two_connections_do_not_mix(self):
        other = self.daemon.connect()
        self.send_in_pieces([b"REQ mine site1/gw1"])
        other.send_bytes(b"REQ theirs site2")
        self.send_in_pieces([b"/s3 within=10ms\n"])
        other.send("/door within=10ms")
        self.assertEqual(self.client.read_ack().nodes, {S3: ["mine"]})
        self.assertEqual(other.read_ack().nodes, {"site2/door": ["theirs"]})

    def test_pipelined_commands_are_answered_in_order(self):
        rounds = range(2000)  # More than one read can take.
        self.client.send(*(f"{held(n)}\nREQ bad{n} nowhere\nPING" for n in rounds))
        for n in rounds:
            self.assertEqual(self.client.read_error()[:2], ("unknown-node", f"bad{n}"))
            self.client.expect("PONG")
