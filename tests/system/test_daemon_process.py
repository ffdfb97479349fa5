"""The command line, signals, and what an idle daemon costs."""

import re
import signal
import socket
import time
from pathlib import Path

import fleet
import harness
from fleet import DOOR, OTHER_GATEWAY, held, urgent


class CommandLine(harness.TestCase):
    def test_help_and_version_go_to_standard_output(self):
        for flag, pattern in [("--help", "--check"), ("--version", r"^mlapd \d+\.\d+\.\d+")]:
            result = self.mlapd(flag)
            self.assertRegex(result.stdout, pattern)
            self.assertEqual(result.stderr, "")

    def test_wrong_usage_exits_with_2(self):
        config = self.write("mlapd.yaml", fleet.TREE)
        for arguments in ([], ["-c"], ["--check"], ["--bogus"], ["-c", config, "--check", "extra"]):
            with self.subTest(arguments=arguments):
                result = self.mlapd(*arguments, status=2)
                self.assertEqual(result.stdout, "")
                self.assertNotEqual(result.stderr, "")

    def test_a_missing_config_is_named(self):
        self.assertRegex(self.mlapd("-c", "gone.yaml", status=1).stderr, "gone.yaml.*No such file")

    def test_a_bad_config_is_pointed_at_with_or_without_check(self):
        self.write("bad.yaml", "tree:\n  site:\n    wieght: 8\n")
        for check in ([], ["--check"]):
            result = self.mlapd("-c", "bad.yaml", *check, status=1)
            self.assertRegex(result.stderr, r"bad\.yaml:3:5: .*wieght.*weight")
            self.assertEqual(result.stdout, "")

    def test_check_does_not_listen(self):
        with socket.create_server(("127.0.0.1", 0)) as holder:
            listen = f"listen: ['tcp://127.0.0.1:{holder.getsockname()[1]}', 'unix:mlapd.sock']"
            self.mlapd("-c", self.write("mlapd.yaml", listen + fleet.TREE), "--check")
        self.assertFalse((self.folder / "mlapd.sock").exists())


class Stopping(fleet.TestCase):
    def check_serves_all_that_is_pending(self, signal_number):
        subscriber = self.daemon.subscribe()
        self.client.send(held("a1"), f"REQ never {OTHER_GATEWAY} curve=1s:1", held("d1", DOOR))
        self.client.ping()
        self.daemon.stop(signal_number)

        for ids in (["a1", "never"], ["d1"]):
            self.assert_acknowledged(*ids)
            service = subscriber.read_service()
            self.assertEqual((service["reason"], fleet.ids_of(service)), ("shutdown", ids))
        self.assertEqual(self.client.read_to_end() + subscriber.read_to_end(), [])

    def test_sigterm_serves_all_that_is_pending(self):
        self.check_serves_all_that_is_pending(signal.SIGTERM)

    def test_sigint_serves_all_that_is_pending(self):
        self.check_serves_all_that_is_pending(signal.SIGINT)

    def test_a_half_closed_client_gets_its_ack(self):
        self.client.send(held("a1"), "PING")
        self.client.half_close()
        self.client.expect("PONG")
        self.daemon.stop()
        self.assert_acknowledged("a1")

    def test_a_backlog_larger_than_the_socket_buffers_is_delivered(self):
        subscriber = self.daemon.subscribe()
        self.client.send(*(held(n) + " data=" + "x" * 1000 for n in range(6000)))
        self.client.ping()
        self.daemon.process.terminate()
        lines = subscriber.read_to_end()
        self.assertEqual(sum(line.count('"data":') for line in lines), 6000)
        self.daemon.wait()

    def test_sighup_does_not_stop_it(self):
        self.client.send(held("a1"))
        self.client.ping()
        self.daemon.process.send_signal(signal.SIGHUP)
        self.client.send(urgent("a2"))
        self.assert_acknowledged("a1", "a2")


class Idling(fleet.TestCase):
    def activity(self):
        """Changes whenever a thread wakes up or uses the processor."""
        process = Path(f"/proc/{self.daemon.process.pid}")
        switches = [re.findall(r"ctxt_switches:\s+(\d+)", status.read_text())
                    for status in sorted(process.glob("task/*/status"))]
        user_and_system_ticks = (process / "stat").read_text().rpartition(")")[2].split()[11:13]
        return switches, user_and_system_ticks

    def test_nothing_wakes_it_while_nothing_is_due(self):
        self.daemon.subscribe()
        self.client.send(urgent("a1"), held("d1", DOOR))
        self.assert_acknowledged("a1")
        self.client.half_close()

        # The first tries may see it on its way to sleep.
        for _ in range(5):
            time.sleep(0.1)
            before = self.activity()
            time.sleep(2)
            if self.activity() == before:
                return
        self.fail(f"mlapd is never quiet for 2 s: {before} became {self.activity()}")
