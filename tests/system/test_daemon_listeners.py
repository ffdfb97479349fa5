"""TCP and Unix listeners."""

import grp
import os
import socket
import stat
import unittest

import fleet
import harness
from fleet import held, urgent


def has_ipv6_loopback():
    try:
        with socket.create_server(("::1", 0), family=socket.AF_INET6):
            return True
    except OSError:
        return False


def config(*listeners):
    return f"listen: [{', '.join(listeners)}]" + fleet.TREE


class Listeners(harness.TestCase):
    def check_transport(self, listener, prefix):
        daemon = self.start_daemon(config(listener))
        self.assertEqual(len(daemon.addresses), 1)
        subscriber, client = daemon.subscribe(), daemon.connect(prefix)
        client.send(held("a1"), "REQ x nowhere", "PING", urgent("a2"))
        client.half_close()
        self.assertEqual(client.read_error()[:2], ("unknown-node", "x"))
        client.expect("PONG")
        self.assertEqual(client.read_ack().ids, ["a1", "a2"])
        self.assertEqual(client.read_to_end(), [])
        self.assertEqual(fleet.ids_of(subscriber.read_service()), ["a1", "a2"])

    def test_ipv4(self):
        self.check_transport("'tcp://127.0.0.1:0'", "tcp://127.0.0.1:")

    @unittest.skipUnless(has_ipv6_loopback(), "this machine has no ::1")
    def test_ipv6(self):
        self.check_transport("'tcp://[::1]:0'", "tcp://[::1]:")

    def test_unix(self):
        self.check_transport("'unix:mlapd.sock'", "unix:")

    def test_clients_of_different_listeners_share_a_service(self):
        daemon = self.start_daemon(config("'tcp://127.0.0.1:0'", "'unix:mlapd.sock'"))
        remote, local = daemon.connect("tcp:"), daemon.connect("unix:")
        remote.send(held("remote"))
        remote.ping()
        local.send(urgent("local"))
        acks = [remote.read_ack(), local.read_ack()]
        self.assertEqual([(ack.service, ack.ids) for ack in acks],
                         [(1, ["remote"]), (1, ["local"])])

    def test_a_socket_lies_beside_the_config_until_the_daemon_stops(self):
        daemon = self.start_daemon(config("'unix:mlapd.sock'"), name="etc/mlapd.yaml")
        path = self.folder / "etc/mlapd.sock"
        self.assertTrue(path.is_socket())
        daemon.stop()
        self.assertFalse(path.exists())

    def test_a_socket_gets_its_mode_and_group_whatever_the_umask(self):
        group = grp.getgrgid(os.getgid())
        listeners = [f"{{address: 'unix:{mode}.sock', mode: '{mode}', group: {group.gr_name}}}"
                     for mode in ("0600", "0660", "0666")]
        self.start_daemon(config(*listeners), umask=0o027)
        for mode in ("0600", "0660", "0666"):
            status = (self.folder / f"{mode}.sock").stat()
            self.assertEqual((stat.S_IMODE(status.st_mode), status.st_gid),
                             (int(mode, 8), group.gr_gid))

    def test_a_port_can_be_taken_again_straight_after_a_stop(self):
        first = self.start_daemon(fleet.TREE)
        first.connect().ping()
        first.stop()
        self.start_daemon(config(f"'{first.address()}'")).connect().ping()


class FailureToListen(harness.TestCase):
    def fail_to_start(self, *listeners):
        log = self.mlapd("-c", self.write("failing.yaml", config(*listeners)), status=1).stderr
        self.assertNotRegex(log, r"\bready\b")
        return log

    def test_a_port_in_use_is_named_and_no_socket_is_left_behind(self):
        address = self.start_daemon(fleet.TREE).address()
        log = self.fail_to_start("'unix:mlapd.sock'", f"'{address}'")
        self.assertIn(address, log)
        self.assertIn("in use", log)
        self.assertFalse((self.folder / "mlapd.sock").exists())

    def test_a_live_socket_is_left_to_its_daemon(self):
        first = self.start_daemon(config("'unix:mlapd.sock'"))
        self.assertIn("mlapd.sock", self.fail_to_start("'unix:mlapd.sock'"))
        first.connect().ping()

    def test_a_file_in_the_way_is_kept(self):
        notes = self.write("notes.txt", "keep")
        self.assertIn("notes.txt", self.fail_to_start("'unix:notes.txt'"))
        self.assertEqual(notes.read_text(), "keep")

    def test_a_missing_folder_is_not_blamed_on_permissions(self):
        log = self.fail_to_start("'unix:missing/mlapd.sock'")
        self.assertIn("missing/mlapd.sock", log)
        self.assertNotIn("permission", log.lower())

    def test_an_unknown_group_is_named(self):
        log = self.fail_to_start("{address: 'unix:mlapd.sock', group: no-such-group}")
        self.assertIn("no-such-group", log)
        self.assertFalse((self.folder / "mlapd.sock").exists())
