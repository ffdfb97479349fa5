"""Listeners across reloads and crashes."""

import os
import socket

import faults
import operated

ANY_PORT = "tcp://127.0.0.1:0"


def unix(name, **access):
    return {"address": f"unix:{name}", **access}


class Listeners(faults.TestCase):
    def reach(self, name):
        self.connect(f"unix:{self.folder / name}").ping()

    def mode_of(self, name):
        return (self.folder / name).stat().st_mode & 0o777

    def test_a_listener_is_added_and_removed_while_its_clients_stay(self):
        self.start()
        address = f"tcp://127.0.0.1:{self.reserve_port()}"
        self.reload(listen=[ANY_PORT, address, unix("new.sock")])
        self.reach("new.sock")
        client = self.submit(self.connect(address), "r1 site")
        self.reload(listen=[ANY_PORT])
        self.assertRaises(ConnectionRefusedError, self.connect, address)
        self.assertFalse((self.folder / "new.sock").exists())
        self.operate("FLUSH")
        self.assertEqual(client.read_ack().ids, ["r1"])
        self.connect().ping()

    def test_a_listener_moves_to_an_overlapping_address_and_back(self):
        # tests/faults ties the wildcard to the loopback device.
        port = self.reserve_port()
        narrow, other = f"tcp://127.0.0.1:{port}", f"tcp://127.0.0.2:{port}"
        self.start(listen=[narrow], clients={"pump": {"token": "t"}})
        client = self.hello("pump token=t")
        self.reload(listen=[f"tcp://0.0.0.0:{port}"])
        self.connect(other).ping()
        self.reload(listen=[narrow])
        self.assertRaises(ConnectionRefusedError, self.connect, other)
        self.connect(narrow).ping()
        client.ping()
        with socket.socket() as rival:
            rival.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
            self.assertRaises(OSError, rival.bind, ("127.0.0.1", port))

    def test_a_port_in_use_undoes_the_whole_reload(self):
        self.start(listen=[unix("kept.sock", mode="0600"), unix("leaving.sock")])
        descriptors = operated.count_descriptors(self.daemon)
        with socket.create_server(("127.0.0.1", 0)) as rival:
            taken = f"tcp://127.0.0.1:{rival.getsockname()[1]}"
            answer = self.failed_reload(
                tree={"other": 1}, listen=[unix("kept.sock", mode="0666"), unix("new.sock"), taken])
        self.assertIn(f"{taken}: Address already in use", answer)
        operated.wait_until(lambda: operated.count_descriptors(self.daemon) == descriptors,
                            "the new sockets were closed")
        self.assertEqual(self.mode_of("kept.sock"), 0o600)
        self.assertFalse((self.folder / "new.sock").exists())
        self.reach("leaving.sock")
        self.serve(self.connect(), "r1 site/a")

    def test_a_reload_changes_the_mode_of_the_same_socket(self):
        self.start(listen=[unix("s.sock", mode="0666")])
        inode = (self.folder / "s.sock").stat().st_ino
        self.reload(listen=[unix("s.sock", mode="0600")])
        self.assertEqual(self.mode_of("s.sock"), 0o600)
        self.assertEqual((self.folder / "s.sock").stat().st_ino, inode)

    def test_a_reload_brings_back_a_deleted_socket_file(self):
        self.start(listen=[unix("s.sock")])
        (self.folder / "s.sock").unlink()
        self.reload()
        self.reach("s.sock")

    def test_the_control_socket_can_move_itself(self):
        self.start()
        self.reload(control="moved.sock")
        self.assertFalse(self.control.exists())
        self.assertEqual(self.mode_of("moved.sock"), 0o600)
        self.assertIn("version", operated.read_stats(self.folder / "moved.sock"))

    def test_mode_and_group_apply_before_listening(self):
        self.popen_options["umask"] = 0
        group = 12345 if os.geteuid() == 0 else max([os.getegid(), *os.getgroups()])
        with self.hanging("listen") as stuck:
            self.spawn(listen=[unix("s.sock", mode="0620", group=group)])
            stuck()
            self.assertEqual(self.mode_of("s.sock"), 0o620)
            self.assertEqual((self.folder / "s.sock").stat().st_gid, group)
        self.daemon.wait_for_log("ready")

    def test_stale_sockets_are_replaced_after_a_kill(self):
        self.start(listen=[unix("s.sock")])
        self.kill()
        self.assertRaises(ConnectionRefusedError, self.reach, "s.sock")
        self.start()
        self.reach("s.sock")
        self.reach("control.sock")

    def test_a_reload_never_takes_a_live_socket(self):
        self.start()
        with socket.create_server(str(self.folder / "live.sock"), family=socket.AF_UNIX):
            inode = (self.folder / "live.sock").stat().st_ino
            self.assertIn("in use", self.failed_reload(listen=[unix("live.sock")]))
            self.assertEqual((self.folder / "live.sock").stat().st_ino, inode)

    def test_a_stop_leaves_a_socket_that_another_has_put_in_its_place(self):
        self.start()
        self.control.unlink()
        with socket.create_server(str(self.control), family=socket.AF_UNIX):
            self.daemon.stop()
            self.assertTrue(self.control.exists())

    def test_a_path_of_107_bytes_works_and_a_longer_one_is_not_truncated(self):
        name = "s" * (107 - len(f"{self.folder}/"))
        self.assertIn("107", self.refusal_to_start(listen=[unix(name + "s")]))
        self.assertFalse((self.folder / name).exists())
        self.start(listen=[unix(name)])
        self.reach(name)
