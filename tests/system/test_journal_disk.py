"""The daemon on a slow, full or failing disk, and how much of a disk it takes."""

import errno
import itertools
import resource
import select
import signal

import faults
import operated
from operated import ids_of

KIB = 1024


def is_accepted(client, request):
    client.send(f"REQ {request}", "PING")
    return operated.read_until(client, "PONG") == []


class SlowDisk(faults.TestCase):
    def setUp(self):
        super().setUp()
        self.start()
        self.client = self.hello("pump")

    def assert_silent_while_others_are_answered(self, *clients):
        bystander = self.connect()
        for _ in range(3):
            bystander.ping()
        self.assertEqual(select.select([client.socket for client in clients], [], [], 0)[0], [])

    def test_pong_waits_for_the_sync(self):
        with self.hanging("fdatasync") as stuck:
            self.client.send("REQ r1 site", "PING")
            stuck()
            self.assert_silent_while_others_are_answered(self.client)
        self.client.expect("PONG")

    def test_ack_and_service_wait_for_the_sync(self):
        self.submit(self.client, "r1 site")
        subscriber = self.daemon.subscribe()
        with self.hanging("fdatasync") as stuck:
            self.connect(f"unix:{self.control}").send("FLUSH")
            stuck()
            self.assert_silent_while_others_are_answered(self.client, subscriber)
        self.assertEqual(self.client.read_ack().ids, ["r1"])
        self.assertEqual(ids_of(subscriber.read_service()), ["r1"])

    def test_a_commit_under_way_is_finished_before_a_stop(self):
        latecomer = self.hello("late")
        with self.hanging("fdatasync") as stuck:
            self.client.send("REQ r1 site", "PING")
            stuck()
            self.daemon.process.send_signal(signal.SIGTERM)
            self.daemon.wait_for_log("stopping")
            self.assert_refused(latecomer, "REQ r2 site", "shutting-down")
        self.assertEqual(self.client.read_to_end(), ["PONG"])
        self.daemon.wait()
        self.start()
        self.assertEqual(self.held("pump"), ["r1"])


class FailingDisk(faults.TestCase):
    def setUp(self):
        super().setUp()
        self.start()
        self.client = self.submit(self.hello("pump"), "old site/a")

    def assert_recovers_unaided(self, held):
        self.daemon.wait_for_log("can be written again")
        self.submit(self.client, "new yard")
        self.restart()
        self.assertEqual(self.held("pump"), sorted([*held, "new"]))

    def test_a_full_disk_refuses_requests_while_acks_flow(self):
        with self.failing(errno.ENOSPC, "fallocate"):
            accepted = list(itertools.takewhile(
                lambda id_: is_accepted(self.client, f"{id_} site/b data={'x' * 30 * KIB}"),
                map(str, range(1000))))
            self.assert_refused(self.client, "REQ refused yard", "disk-full", "No space left")
            self.assertNotEqual(self.stats()["health"], "ok")
            self.operate("FLUSH")
            self.assertEqual(self.client.read_ack().ids, sorted([*accepted, "old"]))
        self.assert_recovers_unaided(held=[])

    def test_an_ack_waits_until_its_service_can_be_written(self):
        with self.failing(errno.ENOSPC, "pwrite"):
            self.connect(f"unix:{self.control}").send("FLUSH")
            self.daemon.wait_for_log("cannot write the journal")
            self.assert_refused(self.client, "REQ refused yard", "disk-full")
        self.assertEqual(self.client.read_ack().ids, ["old"])
        self.assert_recovers_unaided(held=[])

    def test_a_failed_sync_refuses_its_requests_and_stores_none(self):
        with self.failing(errno.EIO, "fdatasync"):
            self.assert_refused(self.client, "REQ refused yard", "disk-error")
        self.assert_recovers_unaided(held=["old"])

    def test_the_file_size_limit_is_a_full_disk_and_no_fatal_signal(self):
        pid = self.daemon.process.pid
        before = resource.prlimit(pid, resource.RLIMIT_FSIZE)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (KIB, before[1]))
        self.assert_refused(self.client, f"REQ refused yard data={'x' * 2 * KIB}", "disk-full")
        self.operate("FLUSH")
        self.assertEqual(self.client.read_ack().ids, ["old"])
        resource.prlimit(pid, resource.RLIMIT_FSIZE, before)
        self.assert_recovers_unaided(held=[])

    def test_a_restart_needs_no_free_space(self):
        self.kill()
        with self.failing(errno.ENOSPC, "pwrite", "fallocate"):
            self.start()
            self.client = self.hello("pump")
            self.assertEqual(self.client.recovered, ["HELD site/a=old"])
            self.assert_refused(self.client, "REQ refused yard", "disk-full")
        self.assert_recovers_unaided(held=["old"])

    def test_a_write_that_cannot_be_undone_stops_the_daemon(self):
        with self.failing(errno.EIO, "pwrite", "ftruncate"):
            self.client.send("REQ unconfirmed yard", "PING")
            self.daemon.wait(1)
        self.assertNotIn("PONG", self.client.read_to_end())
        self.start()
        self.assertEqual(self.held("pump"), ["old"])

    def test_a_service_that_was_never_written_is_not_done_after_a_stop(self):
        with self.failing(errno.EIO, "pwrite"):
            self.connect(f"unix:{self.control}").send("FLUSH")
            self.daemon.wait_for_log("cannot write the journal")
            self.daemon.stop()
        self.assertEqual(self.client.read_to_end(), [])
        self.start()
        self.assertEqual(self.held("pump"), ["old"])

    def test_unreadable_history_is_an_error_and_not_a_gap(self):
        self.serve(self.client, "r1 yard")
        self.restart()
        client = self.connect()
        with self.failing(errno.EIO, "pread"):
            client.send("HELLO pump from=1")
            self.assert_dismissed(client, "disk-error")


class DiskUse(operated.TestCase):
    def test_one_old_request_does_not_pin_the_log(self):
        self.start(retain={"bytes": "128KiB"})
        self.submit(self.hello("pump"), "old yard")
        client = self.connect()
        for _ in range(100):  # 6 MB, since the data is in the request and in its service.
            self.serve(client, f"r site/a data={'x' * 30 * KIB}")
        operated.wait_until(lambda: operated.disk_bytes(self.state) < 1024 * KIB, "it shrank")
        self.restart()
        self.assertEqual(self.held("pump"), ["old"])
