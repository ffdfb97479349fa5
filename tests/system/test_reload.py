"""SIGHUP and RELOAD: the tree, policies and limits change live, entirely or not at all."""

import contextlib
import json
import os
import signal
import time

import operated
from operated import ids_of


def site(weight=1e6, children=("a", "b"), **more):
    return {"site": {"weight": weight, "children": dict.fromkeys(children, 1), **more}}


class Reload(operated.TestCase):
    def setUp(self):
        super().setUp()
        self.start(tree=site())
        self.client = self.hello("pump")
        self.subscriber = self.daemon.subscribe()

    def assert_served(self, ids, reason):
        service = self.subscriber.read_service()
        self.assertEqual((ids_of(service), service["reason"]), (ids, reason))
        self.assertEqual(self.client.read_ack().ids, ids)
        return service

    def due(self):
        return json.loads(operated.ask(self.control, "TREE site").removeprefix("NODE "))["due"]

    def sighup(self):
        self.daemon.process.send_signal(signal.SIGHUP)

    def test_sighup_adds_a_node_and_keeps_connections_and_requests(self):
        self.submit(self.client, "old site/a")
        self.assert_refused(self.client, "REQ new site/c", "unknown-node")
        self.configure(tree=site(children="cba"))
        self.sighup()
        self.daemon.wait_for_log("reloaded")
        self.submit(self.client, "new site/c")
        self.operate("FLUSH")
        self.assertEqual(self.client.read_ack().nodes, {"site/a": ["old"], "site/c": ["new"]})
        self.assertCountEqual(ids_of(self.subscriber.read_service()), ["old", "new"])

    def test_a_request_keeps_its_time_and_deadline_when_weights_and_defaults_change(self):
        at = int(time.time()) - 50
        self.submit(self.client, f"r1 site/a at={at} within=1h")
        self.reload(tree=site(2e6), defaults={"within": "1s"}, deadline_lead=0)
        self.assertAlmostEqual(self.due(), at + 3600, delta=0.01)
        self.operate("FLUSH")
        service = self.assert_served(["r1"], "flush")
        self.assertEqual((service["requests"][0]["at"], service["cost"]), (at, 2e6 + 1))

    def test_a_lower_weight_counts_the_waiting_so_far(self):
        self.submit(self.client, f"r1 site/a at={int(time.time()) - 1000}")
        self.reload(tree=site(900))
        self.assert_served(["r1"], "mature")

    def test_an_unchanged_file_changes_no_schedule(self):
        self.submit(self.client, "r1 site/a rate=3", "r2 site/b curve=1h:500")
        before = self.due()
        for _ in range(3):
            self.reload()
        self.assertEqual(self.due(), before)
        self.client.ping()

    def test_constant_reloads_do_not_put_off_a_timer(self):
        self.reload(policy="timer:300ms")
        self.client.send("REQ r1 site/a")
        operated.wait_until(lambda: self.reload() or self.stats()["last_service"], "it was served")
        service = self.assert_served(["r1"], "timer")
        self.assertGreater(service["time"] - service["requests"][0]["at"], 0.299)

    def test_a_removed_node_is_served_at_once_and_only_once(self):
        self.submit(self.client, "gone site/a", "stays site/b")
        self.reload(tree=site(children="b"))
        self.assertEqual(self.assert_served(["gone"], "reload")["nodes"], ["site", "site/a"])
        self.assert_refused(self.client, "REQ r site/a", "unknown-node")
        self.restart(tree=site())
        self.assertEqual(self.held("pump"), ["stays"])

    def test_a_removed_branch_is_served_at_once(self):
        self.submit(self.client, "r1 site/a", "r2 site/b")
        self.reload(tree={"yard": 1})
        self.assert_served(["r1", "r2"], "reload")

    def test_a_new_policy_takes_over_what_is_pending(self):
        self.submit(self.client, f"r1 site/a at={int(time.time()) - 1000}")
        self.reload(tree=site(policy="timer:15m"))
        self.assert_served(["r1"], "timer")

    def test_a_policy_that_needs_deadlines_serves_the_requests_without(self):
        self.submit(self.client, "without site/a", "with site/b within=1h")
        self.reload(policy="onltreed")
        self.assert_served(["without"], "reload")
        self.assertEqual(self.held("pump"), ["with"])

    def test_a_lower_limit_refuses_more_and_drops_nothing(self):
        self.submit(self.client, "r1 site/a", "r2 site/a")
        self.reload(limits={"pending": 1})
        self.assert_refused(self.client, "REQ r3 site/a", "too-many-pending")
        self.reload(limits=None)
        self.submit(self.client, "r3 site/a")
        self.assertEqual(self.held("pump"), ["r1", "r2", "r3"])

    def test_a_lower_retain_expires_history(self):
        self.serve(self.client, "r1 site/a")
        self.reload(retain="1ms")
        operated.wait_until(lambda: self.stats()["first_service"] == 2, "history expired")

    def test_a_broken_file_is_explained_and_none_of_it_applies(self):
        self.submit(self.client, "r1 site/a")
        answer = self.failed_reload(tree=site(children="b"), policy="fastest")
        self.assertRegex(answer, r"mlapd\.yaml:\d+:\d+: .*fastest")
        self.submit(self.client, "r2 site/a")
        stats = self.stats()
        self.assertEqual((stats["failed_reloads"], stats["last_reload_successful"]), (1, False))
        self.reload()
        self.assertTrue(self.stats()["last_reload_successful"])

    def test_sighup_logs_why_a_file_is_no_good(self):
        path = self.write("mlapd.yaml", "tree: {site: [")
        self.sighup()
        self.daemon.wait_for_log(r"error: .*mlapd\.yaml:\d+:\d+: ")
        path.unlink()
        self.sighup()
        self.daemon.wait_for_log("cannot read the config")
        self.daemon.wait_for_log("the old config stays", count=2)
        self.serve(self.client, "r1 site/a")

    def test_state_cannot_change(self):
        for state in "elsewhere", None:
            self.assertIn("restart", self.failed_reload(state=state))
        self.assertFalse((self.folder / "elsewhere").exists())

    def test_commands_behind_a_reload_see_the_new_config(self):
        self.configure(tree=site(children="c"))
        operator = self.connect(f"unix:{self.control}")
        operator.send("RELOAD", "FLUSH site/c")
        operator.half_close()
        self.assertEqual(operator.read_to_end(), ["OK", "OK"])

    def test_signals_during_a_reload_lead_to_one_more(self):
        with self.reload_under_way():
            self.configure(tree=site(children="abc"))
            for _ in range(20):
                self.sighup()
                self.client.ping()
            self.serve(self.client, "r1 site/a")
        self.daemon.wait_for_log("reloaded .*: 4 nodes")
        self.reload()
        self.assertEqual(self.stats()["reloads"], 3)

    def test_reload_during_a_reload_is_answered_for_the_newer_file(self):
        operator = self.connect(f"unix:{self.control}")
        with self.reload_under_way():
            self.configure(policy="fastest")
            operator.send("PING", "RELOAD")
            operator.expect("PONG")
        self.assertEqual(operator.read_error()[0], "reload-failed")

    def test_sigterm_during_a_reload_stops_cleanly(self):
        with self.reload_under_way():
            self.daemon.process.terminate()
            self.daemon.wait_for_log("stopping")
        self.daemon.wait()

    @contextlib.contextmanager
    def reload_under_way(self):
        """Makes the config a pipe, so that a reload lasts until the pipe is closed."""
        path = self.folder / "mlapd.yaml"
        content = path.read_bytes()
        path.unlink()
        os.mkfifo(path)
        self.sighup()

        def open_once_it_is_read():
            with contextlib.suppress(OSError):
                return os.open(path, os.O_WRONLY | os.O_NONBLOCK)

        with open(operated.wait_until(open_once_it_is_read, "the reload began"), "wb") as pipe:
            yield
            pipe.write(content)
