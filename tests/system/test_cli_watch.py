"""mlap watch, with and without --exec."""

import json
import os
import signal

import fleet
import harness
import tools

RECORD = "cat >> done"


def ids_in(lines):
    return [id_ for line in lines for id_ in fleet.ids_of(json.loads(line))]


class WatchCase(tools.TestCase):
    def watch(self, *arguments, **options):
        watcher = self.start_tool("watch", *arguments, **options)
        watcher.wait_for_message("watching")
        return watcher

    def assert_shows(self, watcher, *ids):
        """A further service proves that nothing else was to come."""
        self.serve("end")
        tools.wait_until(lambda: '"end"' in watcher.stdout)
        watcher.stop()
        self.assertEqual(ids_in(watcher.stdout.splitlines()), [*ids, "end"])


class Watch(WatchCase):
    def test_it_starts_now_or_at_a_number_and_keeps_to_its_subtree(self):
        self.start()
        self.serve("a", "b")
        now, earlier = self.watch("--json"), self.watch("site1", "--json", "--from", "2")
        self.serve("c", node=fleet.DOOR)
        earlier.wait_for_lines(1)
        self.assert_shows(now, "c")
        earlier.wait_for_lines(2)
        self.assertEqual(ids_in(earlier.stdout.splitlines()), ["b", "end"])

    def test_users_text_stays_text(self):
        self.start()
        watcher = self.watch()
        self.hold('REQ %s"\\ site2/kühlraum within=1h data=\x1b[2J\x9b\u202e"é",]}\\')
        self.tool("flush")
        head, request = watcher.wait_for_lines(2)
        self.assertRegex(head, r"^[-\d]+ [:.\d]+ service 1 \(flush\): 1 request, cost 17, wait 0$")
        self.assertTrue(request.startswith('  site2/kühlraum  %s"\\  waited '), request)
        self.assertTrue(request.endswith(r'  \x1b[2J\xc2\x9b\xe2\x80\xae"é",]}' + "\\"), request)

    def test_a_long_service_is_one_object(self):
        self.start()
        watcher = self.watch("--json")
        ids = [f"r{number:04}" for number in range(3000)]
        self.hold(*(fleet.held(id_, f"site1/gw1/s{n % 9 + 1}") for n, id_ in enumerate(ids)))
        self.tool("flush")
        service = json.loads(watcher.wait_for_lines(1)[0])
        self.assertEqual((fleet.ids_of(service), len(service["nodes"])), (ids, 11))
        self.assertNotIn("more", service)

    def test_a_restart_leaves_no_gap_and_no_repeat(self):
        self.start()
        self.serve("before")
        for seen in [], ["a"]:
            watcher = self.watch("--json")
            self.serve(*seen)
            watcher.wait_for_lines(len(seen))
            watcher.pause()
            self.crash_and_restart()
            self.serve("b", "c")
            watcher.resume()
            self.assert_shows(watcher, *seen, "b", "c")
            self.assertNotIn("warning", watcher.stderr.lower())

    def test_new_numbering_is_followed_whether_or_not_it_has_passed_the_old(self):
        self.start(extra="")
        for missed in "", "x", "xy", "xyzw":
            with self.subTest(missed):
                self.crash_and_restart()
                watcher = self.watch("--json")
                self.serve(*"abc")
                watcher.wait_for_lines(3)
                watcher.pause()
                self.crash_and_restart()
                self.serve(*missed)
                watcher.resume()
                watcher.wait_for_lines(3 + len(missed))
                self.assert_shows(watcher, *"abc", *missed)
                self.assertIn("warning", watcher.stderr.lower())

    def test_what_retrying_cannot_cure_is_a_failure(self):
        self.start()
        self.assertIn("'nowhere'", self.tool("watch", "nowhere", status=1).stderr)
        watcher = self.watch("--retry", "100ms")
        self.daemon.stop()
        watcher.wait(1)
        self.assertIn("gave up", watcher.stderr)
        self.assertIn("mlapd is not running", self.tool("watch", status=1).stderr)
        for arguments in ["--cursor", "c"], ["--exec", " "], ["--from", "0"]:
            self.tool("watch", *arguments, status=2)


class Exec(WatchCase):
    def carry_out(self, command=RECORD, **options):
        return self.watch("--exec", command, "--cursor", "cursor", **options)

    def read(self, name):
        path = self.folder / name
        return path.read_text() if path.exists() else ""

    def wait_for_cursor(self, number):
        tools.wait_until(lambda: self.read("cursor").startswith(f"{number} "))

    def done(self):
        return ids_in(self.read("done").splitlines())

    def test_each_service_runs_once_in_order_across_watchers(self):
        self.start()
        self.serve("a", "b")
        watcher = self.carry_out()
        self.wait_for_cursor(2)
        self.assertIn("another watcher", self.tool(
            "watch", "--exec", RECORD, "--cursor", "./cursor", status=1).stderr)
        watcher.stop()
        self.serve("c")
        self.watch("--exec", RECORD, "--cursor", "cursor", "--from", "1")
        self.wait_for_cursor(3)
        self.assertEqual(self.done(), ["a", "b", "c"])

    def test_only_the_number_is_in_the_environment(self):
        self.start()
        self.serve("$(marker)")
        self.carry_out("env > env; cat /proc/$$/cmdline >> env; " + RECORD,
                       env={"PATH": os.environ["PATH"], "MLAP_TOKEN": "s3cret"})
        self.wait_for_cursor(1)
        self.assertIn("MLAP_SERVICE=1\n", self.read("env"))
        self.assertNotRegex(self.read("env"), "marker|s3cret")
        self.assertEqual(self.done(), ["$(marker)"])

    def test_a_failure_is_retried_and_holds_the_cursor(self):
        self.start()
        self.serve("a", "b")
        watcher = self.carry_out(f"test -e go || exit 7; {RECORD}")
        watcher.wait_for_message("service 1: the command failed with status 7; trying again in 500")
        self.assertEqual(self.read("cursor"), "")
        self.write("go", "")
        self.wait_for_cursor(2)
        self.assertEqual(self.done(), ["a", "b"])

    def test_a_slow_command_that_ignores_its_input_loses_nothing(self):
        self.start(tools.STATE + "limits: {write_timeout: 50ms}\n")
        self.carry_out("until test -e go; do sleep 0.01; done; echo $MLAP_SERVICE >> done")
        for _ in range(8):
            self.hold(*(f"{fleet.held(n)} data={'x' * 50000}" for n in range(4)))
            self.tool("flush")
        tools.wait_until(lambda: self.stats()["dropped_clients"] > 0)
        self.write("go", "")
        self.wait_for_cursor(8)
        self.assertEqual(self.read("done").split(), list("12345678"))

    def test_lost_history_is_loud_and_the_rest_goes_on(self):
        self.start("retain: 1ms\n")
        self.write("cursor", "1\n")
        tools.wait_until(lambda: self.serve("old") or self.stats()["first_service"] > 3)
        watcher = self.carry_out()
        watcher.wait_for_message("WARNING: history-gone: services 2 to ")
        self.serve("new")
        tools.wait_until(lambda: '"new"' in self.read("done"))

    def test_a_stop_lets_the_command_finish(self):
        self.start()
        self.serve("a", "b")
        watcher = self.carry_out(f"echo begun >&2; until test -e go; do sleep 0.01; done; {RECORD}")
        watcher.wait_for_message("begun")
        watcher.process.terminate()
        watcher.wait_for_message("stopping")
        self.write("go", "")
        watcher.wait()
        self.assertEqual((self.done(), self.read("cursor")[:2]), (["a"], "1 "))

    def test_a_command_that_is_cut_short_does_not_count(self):
        self.start()
        self.serve("a")
        watcher = self.carry_out("trap 'exit 0' TERM; echo begun >&2; sleep 60 & wait")
        watcher.wait_for_message("begun")
        watcher.stop()
        self.assertEqual(self.read("cursor"), "")

    def test_a_killed_watcher_repeats_its_service(self):
        self.start()
        self.serve("a")
        self.carry_out(f"{RECORD}; kill -KILL $PPID").wait(-signal.SIGKILL)
        self.carry_out()
        self.wait_for_cursor(1)
        self.assertEqual(self.done(), ["a", "a"])

    def test_a_cursor_from_another_subtree_repeats_nothing(self):
        self.start()
        self.serve("a")
        self.serve("b", node=fleet.DOOR)
        watcher = self.carry_out()
        self.wait_for_cursor(2)
        watcher.stop()
        self.serve("c")
        self.watch("site1", "--exec", RECORD, "--cursor", "cursor")
        self.wait_for_cursor(3)
        self.assertEqual(self.done(), ["a", "b", "c"])

    def test_a_useless_cursor_is_refused_and_left_alone(self):
        self.start()
        self.write("notes", "not a cursor")
        for path, cause in (("notes", "should hold the number"), ("state", "not a regular file"),
                            ("absent/cursor", "No such file")):
            self.assertIn(cause, self.tool("watch", "--exec", RECORD, "--cursor", path,
                                           status=1).stderr)
        self.assertEqual(self.read("notes"), "not a cursor")

    def test_without_a_cursor_it_starts_now_and_says_so(self):
        self.start()
        self.serve("before")
        watcher = self.start_program(harness.MLAP, "watch", "--to", "./mlapd.sock", "--exec", "cat")
        watcher.wait_for_message("watching")
        self.assertIn("without --cursor", watcher.stderr)
        self.assert_shows(watcher)
