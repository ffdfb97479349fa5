"""Clients that do not read, clients that do not stop, and a clock that jumps."""

import contextlib
import json
import threading
import time

import faults
import operated

DAY = 86400
SERVICES = 40  # Of 60 kB each, which is far more than a Unix socket buffers.


class SlowReaders(operated.TestCase):
    def fill_a_stalled_subscriber(self, **limits):
        """Meanwhile, a sender and another subscriber must get every line."""
        self.start(listen=["unix:local.sock"], limits=limits)
        stalled, reading, sender = self.daemon.subscribe(), self.daemon.subscribe(), self.connect()
        for number in range(1, SERVICES + 1):
            self.serve(sender, f"r site data={'x' * 60000}")
            self.assertEqual(reading.read_service()["service"], number)
        return stalled

    def assert_dropped_and_resumes(self, limit, value):
        stalled = self.fill_a_stalled_subscriber(**{limit: value})
        self.daemon.wait_for_log(rf"dropped .*limits\.{limit}")
        self.assertEqual(self.stats()["dropped_clients"], 1)
        *whole, _ = b"".join(iter(lambda: stalled.socket.recv(1 << 20), b"")).split(b"\n")
        seen = [json.loads(line.removeprefix(b"SERVICE ")) for line in whole]
        self.reload(limits=None)
        seen += self.history(f"from={len(seen) + 1}")
        self.assertEqual([service["service"] for service in seen], list(range(1, SERVICES + 1)))

    def test_output_bytes(self):
        self.assert_dropped_and_resumes("output_bytes", "256KiB")

    def test_total_output_bytes(self):
        self.assert_dropped_and_resumes("total_output_bytes", "1MiB")

    def test_write_timeout(self):
        self.assert_dropped_and_resumes("write_timeout", "500ms")

    def test_within_the_limits_a_pause_costs_nothing(self):
        stalled = self.fill_a_stalled_subscriber()
        for number in range(1, SERVICES + 1):
            self.assertEqual(stalled.read_service()["service"], number)

    def test_a_stalled_subscriber_cannot_hold_up_a_stop(self):
        self.fill_a_stalled_subscriber()
        self.daemon.stop()
        self.assertIn("read too slowly", self.daemon.log_text)

    def test_a_client_that_never_reads_its_errors_is_dropped(self):
        self.start(listen=["unix:local.sock"], limits={"output_bytes": "64KiB"})
        with self.assertRaises(ConnectionError):
            self.connect().send_bytes(b"nonsense\n" * 1000000)
        self.connect().ping()


class Floods(operated.TestCase):
    @contextlib.contextmanager
    def flood(self, block):
        """Sends the block again and again, as fast as the daemon reads, until the body is done."""
        flooder, done = self.connect(), threading.Event()

        def send():
            while not done.is_set():
                flooder.send_bytes(block)

        thread = threading.Thread(target=send)
        thread.start()
        try:
            yield
            self.assertTrue(thread.is_alive())
        finally:
            done.set()
            thread.join()

    def test_a_flooder_starves_neither_timers_nor_clients_nor_operators(self):
        self.start(listen=["unix:local.sock"])
        with self.flood("".join(f"REQ {i} yard rate=0\n" for i in range(50000)).encode()):
            operated.wait_until(lambda: self.stats()["requests"], "the flood began")
            client = self.connect()
            for _ in range(5):
                client.send("REQ r site/a within=20ms")
                self.assertEqual(client.read_ack().ids, ["r"])
            self.reload()

    def test_logs_are_rate_limited_but_every_refusal_is_answered_and_counted(self):
        self.start(limits={"pending": 1})
        client = self.submit(self.connect(), "first site")
        started = time.monotonic()
        client.send(*(f"REQ {i} site" for i in range(1000)), "PING")
        self.assertEqual(len(operated.read_until(client, "PONG")), 1000)
        windows = 1 + (time.monotonic() - started) // 10
        self.assertEqual(self.stats()["refusals"]["too-many-pending"], 1000)
        self.daemon.stop()
        logged = self.daemon.log_text.count("limits.pending")
        self.assertTrue(1 <= logged <= 10 * windows, logged)


class ClockSteps(faults.TestCase):
    def test_a_step_forward_fires_no_timer_and_closes_no_connection(self):
        self.start(clients={"pump": {"token": "t"}}, limits={"auth_timeout": "1h"})
        unadmitted = self.connect()
        unadmitted.ping()
        client = self.submit(self.hello("pump token=t"), "r1 site within=1h", "r2 site rate=20")
        self.step_clock(DAY)
        ack = self.serve(client, "r3 yard")
        self.assertEqual((ack.service, ack.ids), (1, ["r3"]))
        self.assertAlmostEqual(ack.time, time.time() + DAY, delta=60)
        self.daemon.wait_for_log(r"wall clock stepped by \+86")
        unadmitted.ping()
        self.assertEqual(self.stats()["pending"], 2)

    def test_a_step_back_delays_no_timer(self):
        self.start()
        client = self.connect()
        started = time.monotonic()
        client.send("REQ r1 site within=500ms")
        operated.wait_until(lambda: self.stats()["requests"], "it was accepted")
        self.step_clock(-DAY)
        self.stats()
        self.assertEqual(client.read_ack().ids, ["r1"])
        self.assertGreater(time.monotonic() - started, 0.49)

    def test_times_from_clients_follow_the_new_clock(self):
        self.start()
        client = self.connect()
        self.step_clock(30 * DAY)
        self.assert_refused(client, f"REQ r1 site at={time.time():.3f}", "bad-time")
        client.send(f"REQ r2 site by={time.time() + 30 * DAY + 0.05:.3f}")
        self.assertEqual(client.read_ack().ids, ["r2"])

    def test_a_clock_that_is_behind_after_a_restart_does_not_lengthen_the_wait(self):
        self.start()
        self.submit(self.connect(), "r1 site within=500ms")
        self.kill()
        self.step_clock(-DAY)
        self.start()
        operated.wait_until(lambda: self.stats()["last_service"], "it was served")
