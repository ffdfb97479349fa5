"""What a restart brings back from `state`, and what it makes of a damaged journal."""

import signal
import time

import faults
import operated
from operated import ids_of

DAY = 86400


class Restart(operated.TestCase):
    def test_the_log_counts_one_in_the_singular(self):
        self.start(tree={"yard": 1e6})
        self.submit(self.connect(), "1 yard")
        self.restart()
        self.daemon.wait_for_log(", 1 node, 1 request restored")
        self.reload()
        self.daemon.wait_for_log("reloaded .*: 1 node$")

    def test_a_kill_keeps_requests_with_their_times_terms_and_data(self):
        self.start()
        at = int(time.time()) - 100
        self.submit(self.hello("pump"), f'r1 site/a at={at}.25 rate=2 data=say "é"',
                    f"r2 site/b at={at} rate=0 curve=10s:7")
        self.restart()
        self.daemon.wait_for_log("2 requests restored")
        self.operate("FLUSH")
        [service] = self.history()
        self.assertEqual(service["requests"], [
            {"id": "r1", "node": "site/a", "at": at + 0.25, "client": "pump", "data": 'say "é"'},
            {"id": "r2", "node": "site/b", "at": at, "client": "pump"}])
        self.assertAlmostEqual(service["wait"], 2 * (service["time"] - at - 0.25) + 7, delta=0.01)

    def test_service_numbers_and_history_go_on(self):
        self.start()
        for number, stop in enumerate([signal.SIGKILL, signal.SIGTERM, signal.SIGKILL], 1):
            self.assertEqual(self.serve(self.connect(), f"r{number} site").service, number)
            before = self.history()
            self.daemon.stop(stop)
            self.start()
            self.assertEqual(self.history(), before)
        self.assertEqual(self.stats()["pending"], 0)

    def test_service_numbers_go_on_after_all_history_has_expired(self):
        self.start(retain="1ms")
        self.serve(self.connect(), "r1 site")
        operated.wait_until(lambda: self.stats()["first_service"] == 2, "history expired")
        self.restart()
        self.assertEqual(self.serve(self.connect(), "r2 site").service, 2)

    def test_sigterm_keeps_what_is_pending(self):
        self.start()
        client = self.submit(self.hello("pump"), "r1 site/a")
        self.daemon.stop()
        self.assertEqual(client.read_to_end(), [])
        self.start()
        self.assertEqual(self.held("pump"), ["r1"])
        self.assertEqual(self.history(), [])

    def test_nameless_requests_survive_even_with_equal_ids(self):
        self.start()
        for _ in range(2):
            self.submit(self.connect(), "same site/a")
        self.restart()
        self.operate("FLUSH")
        self.assertEqual([ids_of(service) for service in self.history()], [["same", "same"]])

    def test_a_node_that_is_gone_at_the_restart_is_served_at_once(self):
        self.start()
        self.submit(self.hello("pump"), "gone site/a", "stays site/b")
        self.restart(tree={"site": {"weight": 1e6, "children": {"b": 1}}})
        subscriber = self.connect()
        subscriber.send("SUB from=1")
        subscriber.expect("OK")
        service = subscriber.read_service()
        self.assertEqual((service["reason"], ids_of(service)), ("reload", ["gone"]))
        self.assertEqual(self.held("pump"), ["stays"])

    def test_a_second_daemon_on_the_folder_is_refused(self):
        self.start()
        client = self.submit(self.hello("pump"), "r1 site")
        self.assertRegex(self.refusal_to_start(control="other.sock"), "state.* is in use")
        self.submit(client, "r2 site")
        self.restart()
        self.assertEqual(self.held("pump"), ["r1", "r2"])

    def test_only_its_user_can_read_the_journal(self):
        self.popen_options["umask"] = 0
        self.start()
        self.assertEqual(self.state.stat().st_mode & 0o777, 0o700)
        self.assertEqual({path.stat().st_mode & 0o777 for path in self.state.iterdir()}, {0o600})


class Downtime(faults.TestCase):
    def test_what_fell_due_meanwhile_is_served_at_once(self):
        self.start(tree={"late": 1e9, "ripe": 3600, "early": 1e9})
        self.submit(self.hello("pump"), "late late within=1h", "ripe ripe", "early early within=2d")
        self.kill()
        self.step_clock(DAY)
        self.start()
        operated.wait_until(lambda: self.stats()["last_service"] == 2, "both were served")
        self.assertCountEqual([ids_of(service) for service in self.history()], [["late"], ["ripe"]])
        self.assertEqual(self.held("pump"), ["early"])

    def test_downtime_is_not_added_to_a_deadline(self):
        self.start()
        deadline = time.time() + DAY + 0.5
        self.submit(self.hello("pump"), f"r1 site by={deadline:.6f}")
        self.kill()
        self.step_clock(DAY)
        self.start()
        operated.wait_until(lambda: self.stats()["last_service"], "it was served")
        self.assertGreater(self.history()[0]["time"], deadline - 0.01)

    def test_sighup_during_recovery_is_not_fatal(self):
        self.start()
        self.submit(self.hello("pump"), "r1 site")
        self.kill()
        with self.hanging("pread") as stuck:
            self.spawn()
            stuck()
            self.daemon.process.send_signal(signal.SIGHUP)
        self.daemon.wait_for_log("reloaded")
        self.assertEqual(self.held("pump"), ["r1"])


class Damage(operated.TestCase):
    def setUp(self):
        super().setUp()
        self.start()
        client = self.hello("pump")
        for id_ in "first", "second", "third":
            self.submit(client, f"{id_} site/a")
        self.daemon.stop()
        self.segment = max(self.state.glob("0*.journal"))
        self.sound = self.segment.read_bytes()

    def assert_tail_is_cut(self, content, survivors):
        self.segment.write_bytes(content)
        self.start()
        self.daemon.wait_for_log(rf"warning: .*{self.segment.name}: offset \d+: .*torn tail")
        self.submit(self.hello("pump"), "zlater site/a")
        self.restart()
        self.assertNotIn("warning", self.daemon.log_text)
        self.assertEqual(self.held("pump"), [*survivors, "zlater"])

    def test_a_torn_tail_is_cut(self):
        self.assert_tail_is_cut(self.sound[:self.sound.index(b"third")], ["first", "second"])

    def test_a_zero_filled_tail_is_cut(self):
        self.assert_tail_is_cut(self.sound + bytes(8192), ["first", "second", "third"])

    def test_a_last_write_that_turned_to_zeros_is_cut(self):
        kept = self.sound[:self.sound.index(b"third")]
        self.assert_tail_is_cut(kept.ljust(len(self.sound), b"\0"), ["first", "second"])

    def test_damage_in_the_middle_stops_the_start_until_it_is_salvaged(self):
        damaged = self.sound.replace(b"second", b"sec0nd")
        self.segment.write_bytes(damaged)
        refusal = self.refusal_to_start()
        self.assertRegex(refusal, rf"{self.segment.name}: offset \d+: ")
        self.assertIn("mlap journal", refusal)
        self.assertEqual(self.segment.read_bytes(), damaged)
        self.mlap("journal", "state", "--salvage")
        self.start()
        self.assertEqual(self.held("pump"), ["first", "third"])

    def test_a_file_of_zeros_is_not_taken_for_an_empty_journal(self):
        self.segment.write_bytes(bytes(len(self.sound)))
        self.assertIn(f"{self.segment.name}: offset 0: ", self.refusal_to_start())
