"""Requests, acknowledgements and the life of a connection."""

import socket
import struct
import time

import fleet
from fleet import DOOR, S3, S9, held, urgent


class Requests(fleet.TestCase):
    def test_there_is_no_greeting_and_a_held_request_gets_no_answer(self):
        self.client.send(held("a1"), "PING")
        self.assertEqual(self.client.read_line(), "PONG")

    def test_one_ack_lists_the_ids_of_each_node_in_order_of_arrival(self):
        self.client.send(held("z"), held("m", S9), urgent("a"))
        ack = self.client.read_ack()
        self.assertEqual(ack.service, 1)
        self.assertEqual(ack.nodes, {S3: ["z", "a"], S9: ["m"]})
        self.client.ping()

    def test_services_are_numbered_in_turn_across_branches(self):
        for number, node in enumerate([S3, DOOR, "site1", "site1/gw2"], start=1):
            self.client.send(urgent("a", node))
            ack = self.client.read_ack()
            self.assertEqual((ack.service, ack.nodes), (number, {node: ["a"]}))

    def test_a_service_leaves_other_branches_alone(self):
        self.client.send(held("d1", DOOR), urgent("a1"))
        self.assert_acknowledged("a1")
        self.client.send(urgent("d2", DOOR))
        self.assert_acknowledged("d1", "d2")

    def test_each_client_gets_only_its_part_of_a_service(self):
        other, bystander = self.daemon.connect(), self.daemon.connect()
        other.send(held("theirs"))
        other.ping()
        self.client.send(urgent("mine"))
        mine, theirs = self.assert_acknowledged("mine"), other.read_ack()
        self.assertEqual(theirs.ids, ["theirs"])
        self.assertEqual((theirs.service, theirs.time), (mine.service, mine.time))
        bystander.ping()

    def test_outer_slashes_are_ignored_and_names_are_utf8(self):
        self.client.send(urgent("a1", "/site2/kühlraum/"))
        self.assertEqual(self.client.read_ack().nodes, {"site2/kühlraum": ["a1"]})

    def test_an_id_may_be_long_and_odd(self):
        ids = ["x" * 64, "-", "\"\\{}*/'#"]
        self.client.send(*map(held, ids), urgent("last"))
        self.assert_acknowledged(*ids, "last")

    def test_a_long_ack_continues_on_lines_of_the_same_form(self):
        sent = {node: [f"{node[-2:]}-{n:060}" for n in range(1000)] for node in (S3, S9)}
        for node, ids in sent.items():
            self.client.send(*(held(id_, node) for id_ in ids))
        self.client.send(urgent("last", S9))
        sent[S9].append("last")

        acks, got = [], {S3: [], S9: []}
        while sum(map(len, got.values())) < 2001:
            acks.append(self.client.read_ack())
            for node, ids in acks[-1].nodes.items():
                got[node] += ids
        self.assertEqual(got, sent)
        self.assertEqual(len({(ack.service, ack.time) for ack in acks}), 1)
        self.assertLess(max(len(",".join(ack.ids)) for ack in acks), 20_000)
        self.client.ping()


class Retries(fleet.TestCase):
    def test_a_retry_changes_nothing(self):
        subscriber = self.daemon.subscribe()
        self.client.send(held("a1") + " data=first", f"REQ a1 {S3} within=1ms data=second")
        time.sleep(0.05)  # Lets the retry's deadline pass, should it have been taken up.
        self.client.ping()
        self.client.send(urgent("a2"))
        self.assert_acknowledged("a1", "a2")
        self.assertEqual(subscriber.read_service()["requests"][0]["data"], "first")

    def test_a_pending_id_is_refused_at_another_node(self):
        self.client.send(held("a1"), held("a1", S9), urgent("a2"))
        self.assertEqual(self.client.read_error()[:2], ("duplicate-id", "a1"))
        self.assertEqual(self.client.read_ack().nodes, {S3: ["a1", "a2"]})

    def test_an_acknowledged_id_may_be_used_again(self):
        for node in (S3, S3, S9):
            self.client.send(urgent("a1", node))
            self.assertEqual(self.client.read_ack().nodes, {node: ["a1"]})

    def test_a_refused_id_may_be_used_again(self):
        self.client.send(f"REQ a1 {S3} rate=fast", urgent("a1", S9))
        self.assertEqual(self.client.read_error()[:2], ("bad-value", "a1"))
        self.assertEqual(self.client.read_ack().nodes, {S9: ["a1"]})

    def test_two_clients_may_use_the_same_id(self):
        other = self.daemon.connect()
        other.send(held("a1", S9))
        other.ping()
        self.client.send(urgent("a1"))
        self.assertEqual(self.client.read_ack().nodes, {S3: ["a1"]})
        self.assertEqual(other.read_ack().nodes, {S9: ["a1"]})


class Leaving(fleet.TestCase):
    def test_half_close_brings_every_ack_owed_and_then_the_end(self):
        self.client.send(urgent("a1"), f"REQ d1 {DOOR} within=200ms")
        self.client.half_close()
        ids = self.client.read_ack().ids + self.client.read_ack().ids
        self.assertCountEqual(ids, ["a1", "d1"])
        self.assertEqual(self.client.read_to_end(), [])

    def test_half_close_with_nothing_owed_ends_after_the_answers(self):
        self.client.send("PING", "PING")
        self.client.half_close()
        self.assertEqual(self.client.read_to_end(), ["PONG", "PONG"])

    def test_a_last_line_without_its_lf_is_refused(self):
        subscriber = self.daemon.subscribe()
        self.client.send_bytes(urgent("cut").encode())
        self.client.half_close()
        self.assertEqual(self.client.read_error()[0], "bad-line")
        self.assertEqual(self.client.read_to_end(), [])
        self.daemon.stop()
        self.assertEqual(subscriber.read_to_end(), [])

    def test_requests_of_a_client_that_closed_are_still_served(self):
        self.check_served_after_leaving()

    def test_requests_of_a_client_that_reset_are_still_served(self):
        self.client.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.check_served_after_leaving()

    def check_served_after_leaving(self):
        subscriber = self.daemon.subscribe()
        self.client.send(held("orphan"))
        self.client.ping()
        self.client.close()
        subscriber.ping()

        self.client = self.daemon.connect()
        self.client.send(urgent("a1"))
        self.assert_acknowledged("a1")
        self.assertEqual(fleet.ids_of(subscriber.read_service()), ["a1", "orphan"])
        self.client.ping()


class Crowd(fleet.TestCase):
    def test_every_request_of_many_clients_is_acknowledged_once(self):
        clients = [self.daemon.connect() for _ in range(50)]
        for turn in range(40):
            for number, client in enumerate(clients):
                node = f"site1/gw{turn % 2 + 1}/s{number % 9 + 1}"
                client.send(f"REQ {number}-{turn} {node} rate=50 within={turn * 3 + 1}ms")
        for number, client in enumerate(clients):
            ids = []
            while len(ids) < 40:
                ids += client.read_ack().ids
            self.assertCountEqual(ids, [f"{number}-{turn}" for turn in range(40)])
            client.ping()
