"""HELLO, HELD and from=: how a client finds out what happened while it was away."""

import faults
import harness
import operated
from operated import ids_of
from recovering import held_ids


class Cases:
    """These hold with and without `state`."""

    def test_hello_gives_own_acks_from_that_service_on_and_then_held(self):
        self.start()
        pump, other = self.hello("pump"), self.hello("other")
        self.assertEqual(pump.recovered, [])
        acks = [self.serve(pump, "r1 yard"), self.serve(pump, "r2 yard")]
        self.serve(other, "r1 yard")
        acks.append(self.serve(pump, "r3 yard"))
        self.submit(other, "foreign site/a")
        self.submit(pump, "h1 site/a", "h2 site/b", "h3 site/a")
        *replayed, held = self.hello("pump from=2").recovered
        self.assertEqual(list(map(harness.Ack.parse, replayed)), acks[1:])
        self.assertEqual(held, "HELD site/a=h1,h3 site/b=h2")
        self.assertEqual(self.hello("pump").recovered, [held])

    def test_an_ack_that_found_nobody_is_recovered(self):
        self.start()
        self.submit(self.hello("pump"), "r1 site/a").close()
        self.operate("FLUSH")
        [line] = self.hello("pump from=1").recovered
        self.assertEqual(harness.Ack.parse(line).nodes, {"site/a": ["r1"]})

    def test_a_new_hello_takes_over_the_name_and_its_acks(self):
        self.start()
        older = self.submit(self.hello("pump"), "r1 site/a")
        newer = self.hello("pump")
        self.assert_dismissed(older, "replaced")
        self.operate("FLUSH")
        self.assertEqual(newer.read_ack().ids, ["r1"])

    def test_hello_must_come_first_and_keep_its_name(self):
        self.start()
        self.assert_refused(self.submit(self.connect(), "r1 site"), "HELLO pump", "bad-request")
        self.assert_refused(self.hello("pump"), "HELLO other", "bad-request")

    def test_a_long_held_continues_on_further_lines(self):
        self.start()
        ids = [f"{i:040}" for i in range(2000)]
        self.submit(self.hello("pump"), *(f"{id_} site/a" for id_ in ids))
        lines = self.hello("pump").recovered
        self.assertGreater(len(lines), 1)
        self.assertEqual([id_ for line in lines for id_ in held_ids(line)], ids)

    def test_a_subscriber_gets_the_same_lines_again_and_then_the_live_ones(self):
        self.start()
        live, client = self.daemon.subscribe("site/a"), self.hello("pump")
        for node in "site/a", "site/b", "site/a", "yard", "site/a":
            self.serve(client, f"r {node}")
        seen = [live.read_service() for _ in range(3)]
        late = self.connect()
        self.assertEqual(self.history("site/a from=2", late), seen[1:])
        self.serve(client, "r site/a")
        self.assertEqual(late.read_service(), live.read_service())

    def test_history_that_is_gone_is_said_so_and_the_rest_follows(self):
        self.start(retain={"bytes": "16KiB"})
        client = self.submit(self.hello("pump"), "waiting yard")
        for _ in range(40):
            self.serve(client, f"r site data={'x' * 2000}")
        gone, *acks, held = self.hello("pump from=1").recovered
        numbers = [harness.Ack.parse(line).service for line in acks]
        self.assertRegex(gone, rf"^ERR history-gone - .*service {numbers[0]}\b")
        self.assertEqual(numbers, list(range(numbers[0], 41)))
        self.assertEqual(held, "HELD yard=waiting")

        subscriber = self.connect()
        subscriber.send("SUB from=1")
        subscriber.expect("OK")
        self.assertEqual(subscriber.read_error()[0], "history-gone")
        self.assertEqual(subscriber.read_service()["service"], numbers[0])

    def test_a_slow_catch_up_holds_nobody_up_and_joins_the_live_stream_without_a_gap(self):
        self.start(listen=["unix:local.sock"], limits={"output_bytes": "1MiB"})
        client = self.connect()
        for _ in range(60):  # More than output_bytes and the socket's buffer together.
            self.serve(client, f"r site data={'x' * 60000}")
        slow = self.connect()
        slow.send("SUB from=1")
        slow.expect("OK")
        for _ in range(5):
            self.serve(client, "r site")
        self.assertEqual([slow.read_service()["service"] for _ in range(65)], list(range(1, 66)))
        slow.ping()


class InMemory(Cases, operated.TestCase):
    def setUp(self):
        super().setUp()
        self.settings["state"] = None

    def test_a_number_from_before_a_restart_is_history_gone(self):
        self.start()
        [line] = self.hello("pump from=7").recovered
        self.assertRegex(line, "^ERR history-gone - .*started again")


class OnDisk(Cases, faults.TestCase):
    def test_an_ack_is_the_same_after_a_kill(self):
        self.start()
        ack = self.serve(self.hello("pump"), "r1 site/a")
        self.restart()
        self.assertEqual(list(map(harness.Ack.parse, self.hello("pump from=1").recovered)), [ack])

    def test_a_retry_after_a_kill_changes_nothing(self):
        self.start()
        self.submit(self.hello("pump"), "r1 site/a data=first")
        self.restart()
        client = self.submit(self.hello("pump"), "r1 site/a within=0 data=second")
        self.assert_refused(client, "REQ r1 site/b", "duplicate-id")
        self.operate("FLUSH")
        [service] = self.history()
        self.assertEqual((ids_of(service), service["requests"][0]["data"]), (["r1"], "first"))

    def test_history_on_a_stuck_disk_holds_nobody_up(self):
        self.start()
        self.serve(self.connect(), "r1 site")
        self.restart()
        late = self.connect()
        with self.hanging("pread") as stuck:
            late.send("SUB from=1")
            stuck()
            self.serve(self.connect(), "r2 site")
        late.expect("OK")
        self.assertEqual([ids_of(late.read_service()) for _ in range(2)], [["r1"], ["r2"]])
