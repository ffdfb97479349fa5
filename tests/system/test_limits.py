"""Each limit refuses clearly, stores nothing that it refused, and lets go once there is room."""

import os
import resource
import time
from pathlib import Path

import operated

LOCAL = ["tcp://127.0.0.1:0", "unix:local.sock"]


def processor_ticks(daemon):
    fields = Path(f"/proc/{daemon.process.pid}/stat").read_text().rpartition(")")[2].split()
    return int(fields[11]) + int(fields[12])


class Requests(operated.TestCase):
    def test_line_bytes_may_be_above_the_default(self):
        self.start(limits={"line_bytes": "256KiB"})
        client = self.connect()
        self.assert_refused(client, f"REQ r site data={'x' * 300000}", "bad-line", "line_bytes")
        self.serve(client, "r site")
        self.submit(client, f"r site data={'x' * 200000}")
        self.restart()
        self.operate("FLUSH")
        self.assertEqual(self.history("from=2")[0]["requests"][0]["data"], "x" * 200000)

    def test_curve_points(self):
        self.start(limits={"curve_points": 2})
        client = self.submit(self.connect(), "r1 site curve=1:1,2:2")
        self.assert_refused(client, "REQ r2 site curve=1:1,2:2,3:3", "bad-value", "2")

    def test_future_and_past_are_answered_and_counted(self):
        self.start(limits={"future": "1h", "past": "2h"})
        now = int(time.time())
        client = self.submit(self.connect(), f"r1 site at={now + 3000}", f"r2 site at={now - 7000}")
        self.assert_refused(client, f"REQ r3 site at={now + 4000}", "bad-time", "limits.future")
        self.assert_refused(client, f"REQ r3 site at={now - 8000}", "bad-time", "limits.past")
        self.assertEqual(self.stats()["refusals"]["bad-time"], 2)

    def assert_room_for_two(self, limit, value, shared):
        self.start(listen=LOCAL, limits={limit: value})
        request = f"site data={'x' * 1000}"
        client = self.submit(self.hello("pump"), f"r1 {request}", f"r2 {request}")
        self.assert_refused(client, f"REQ r3 {request}", "too-many-pending", f"limits.{limit} ")
        self.submit(client, f"r2 {request}")  # A retry needs no room.
        other = self.connect(self.daemon.address("unix:"))
        if shared:
            self.assert_refused(other, f"REQ r {request}", "too-many-pending")
        else:
            self.submit(other, f"r {request}")
        self.operate("FLUSH")
        self.assertEqual(client.read_ack().ids, ["r1", "r2"])
        self.submit(client, f"r3 {request}", f"r4 {request}")

    def test_pending(self):
        self.assert_room_for_two("pending", 2, shared=True)

    def test_pending_bytes(self):
        self.assert_room_for_two("pending_bytes", 2900, shared=True)

    def test_client_pending(self):
        self.assert_room_for_two("client_pending", 2, shared=False)

    def test_client_pending_bytes(self):
        self.assert_room_for_two("client_pending_bytes", 2900, shared=False)

    def test_a_restart_under_a_lower_limit_drops_nothing(self):
        self.start()
        self.submit(self.hello("pump"), "r1 site", "r2 site")
        self.restart(limits={"pending": 1})
        self.assertEqual(self.held("pump"), ["r1", "r2"])


class Connections(operated.TestCase):
    def limit_descriptors(self, soft, hard):
        self.popen_options["preexec_fn"] = lambda: resource.setrlimit(
            resource.RLIMIT_NOFILE, (soft, hard))

    def test_connections_leaves_room_for_operators(self):
        self.start(limits={"connections": 2})
        first, second = self.hello("first"), self.hello("second")
        self.assert_dismissed(self.connect(), "too-many-connections")
        self.reload()
        first.close()
        operated.wait_until(lambda: self.stats()["connections"] == 2, "only two were left")
        self.connect().ping()
        second.ping()

    def test_a_half_closed_connection_makes_way_and_keeps_its_requests(self):
        self.start(limits={"connections": 1})
        leaver = self.submit(self.hello("pump"), "r1 site")
        leaver.send_bytes(b"cut")
        leaver.half_close()
        self.assertEqual(leaver.read_error()[0], "bad-line")  # So the half-close has been seen.
        newcomer = self.hello("other")
        self.assert_dismissed(leaver, "too-many-connections")
        newcomer.ping()
        self.assertEqual(self.stats()["pending"], 1)

    def test_a_low_descriptor_limit_leaves_enough_for_the_journal_and_reloads(self):
        self.limit_descriptors(64, 64)
        self.start(retain={"bytes": "64KiB"})
        allowed = int(self.daemon.wait_for_log(r"descriptor limit allows (\d+)")[1])
        clients = [self.hello(f"c{i}") for i in range(allowed)]
        for surplus in [self.connect() for _ in range(100)]:
            self.assert_dismissed(surplus, "too-many-connections")
        segments = set(self.state.iterdir())
        for client in clients:
            self.serve(client, f"r site data={'x' * 10000}")
        self.assertNotEqual(set(self.state.iterdir()), segments)
        self.reload()
        self.assertNotRegex(self.daemon.log_text, "error|open files")

    def test_a_low_soft_limit_is_raised(self):
        self.limit_descriptors(32, 512)
        self.start()
        for client in [self.connect() for _ in range(100)]:
            client.ping()

    def test_auth_timeout_closes_only_those_without_a_token(self):
        self.start(clients={"pump": {"token": "t"}}, limits={"auth_timeout": "2s"})
        admitted, idle = self.hello("pump token=t"), self.connect()
        self.assert_dismissed(idle, "timeout")
        admitted.ping()

    def test_half_close_timeout_frees_the_descriptor_and_keeps_the_request(self):
        self.start(limits={"half_close_timeout": "50ms"})
        descriptors = operated.count_descriptors(self.daemon)
        client = self.submit(self.hello("pump"), "r1 site")
        client.half_close()
        self.assert_dismissed(client, "timeout")
        operated.wait_until(lambda: operated.count_descriptors(self.daemon) == descriptors,
                            "the socket was closed")
        self.assertEqual(self.held("pump"), ["r1"])

    def test_clients_that_leave_while_waiting_cost_no_processor_time(self):
        self.start(listen=LOCAL)
        for address in self.daemon.addresses:
            self.submit(self.connect(address), "r1 site").close()
            self.submit(self.connect(address), "r1 site").half_close()
        self.assertEqual(self.stats()["pending"], 4)
        before = processor_ticks(self.daemon)
        time.sleep(0.5)  # A loop that spins would take up to 50 ticks.
        self.assertLess(processor_ticks(self.daemon) - before, 5)


class Configs(operated.TestCase):
    def test_nodes_counts_what_ranges_expand_to(self):
        self.start(limits={"nodes": 10}, tree={"s{1..10}": 1})
        self.assertIn("limits.nodes", self.failed_reload(tree={"s{1..11}": 1}))

    def test_a_million_nodes_load_while_requests_wait(self):
        self.start()
        client = self.submit(self.connect(), "r1 site/a")
        rows = {"gw{1..1000}": {"weight": 8, "children": {"s{1..1000}": 1}}}
        self.reload(tree=operated.TREE | {"big": {"weight": 64, "children": rows}})
        self.assertEqual(self.serve(client, "r2 big/gw1000/s1000").ids, ["r2"])

    def test_runaway_files_fail_a_reload_and_no_more(self):
        self.start()
        aliases = "tree:\n  n0: &n0 1\n" + "".join(
            f"  n{i + 1}: &n{i + 1} {{weight: 1, children: {{a: *n{i}, b: *n{i}}}}}\n"
            for i in range(60))
        for cause, content in ("deep", "tree: " + "[" * 40000), ("alias", aliases):
            self.write("mlapd.yaml", content)
            self.assertRegex(operated.ask(self.control, "RELOAD"), f"^ERR reload-failed .*{cause}")
        os.truncate(self.folder / "mlapd.yaml", 129 * 1024 * 1024)
        self.assertIn("larger than 128 MiB", operated.ask(self.control, "RELOAD"))
        self.serve(self.connect(), "r1 site/a")

    def test_a_mistake_is_caught_at_any_depth(self):
        self.start()
        tree = {"leaf": {"weight": 1, "defaults": {"within": "soon"}}}
        for _ in range(4):
            self.assertIn("soon", self.failed_reload(tree=tree))
            tree = {"above": {"weight": 1, "children": tree}}

    def test_merge_keys_and_leading_zeros_mean_what_they_say(self):
        self.daemon = self.start_daemon("""
            clients: {pump: {token: 0123}}
            tree:
              one: &one {weight: 1, children: {007: 010}}
              two: {<<: *one, weight: 5}
            """)
        client = self.hello("pump token=0123")
        self.serve(client, "r1 two/007")
        self.assertEqual(self.history(client=client)[0]["cost"], 15)
