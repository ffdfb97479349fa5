"""mlap status, tree, reload and flush, and how they find the daemon."""

import json
import os
import resource
import shutil
from unittest import mock

import fleet
import harness
import tools


class Status(tools.TestCase):
    def test_it_shows_the_backlog_refusals_and_saving(self):
        self.start()
        self.tool("send", "--no-wait", "--within", "1h", status=1,
                  stdin=f"{fleet.S3}\n" * 4 + f"{fleet.DOOR}\nnowhere\n")
        self.tool("flush", "site1")
        text = self.tool("status").stdout
        for line in (r"Health +ok", r"Pending +1 request,", r"Refusals +1 \(1 unknown-node\)",
                     r"Services +1 \(1 flush\)", r"Cost +73 \(73 service, 0 waiting\)",
                     r"Saving +75\.0% of the 292 ", r"Journal .*/state", "History .* 1 to 1"):
            self.assertRegex(text, rf"(?m)^{line}")
        self.assertEqual(json.loads(self.tool("status", "--json").stdout)["served"], 4)
        self.assertNotIn("Adaptive", text)

    def test_it_shows_who_is_in_charge_of_adaptive_branches(self):
        self.start(tools.STATE + "policy: adaptive\n")
        self.assertRegex(self.tool("status").stdout,
                         r"(?m)^Adaptive +2 branches under the learner, 0 under the guard; 0 take")

    def test_an_unhealthy_daemon_is_a_failure(self):
        self.start()
        unlimited = resource.prlimit(self.daemon.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(self.daemon.process.pid, resource.RLIMIT_FSIZE, (1, unlimited[1]))
        sender = self.start_tool("send", fleet.S3, "within=0")
        sender.wait_for_message("disk-full")
        self.assertRegex(self.tool("status", status=1).stdout, "Health +the journal cannot")
        resource.prlimit(self.daemon.process.pid, resource.RLIMIT_FSIZE, unlimited)
        sender.wait()
        self.tool("status")


class Tree(tools.TestCase):
    def setUp(self):
        super().setUp()
        self.start()
        self.hold(fleet.held("a", "site1/gw1/s4"), "REQ b site2/kühlraum rate=0.00001")

    def test_idle_siblings_are_folded(self):
        rows = self.tool("tree").stdout.splitlines()
        self.assertEqual([row[:12].rstrip() for row in rows], [
            "NODE", "site1", "  gw1", "    s1 .. s3", "    s4", "    s5 .. s9", "  gw2",
            "    s1 .. s9", "site2", "  door", "  kühlraum"])
        self.assertRegex(rows[1], r"^site1 +64 +1 +\S+ +59m\d+s  onltree$")
        self.assertRegex(rows[5], r" 0  \(5 idle\)$")
        self.assertRegex(rows[10], r" 1 +1 +0% +1d3h$")

    def test_a_subtree_to_a_depth_as_json(self):
        report = json.loads(self.tool("tree", "site1", "--depth", "2", "--json").stdout)
        self.assertEqual([(node["node"], node["pending"]) for node in report["nodes"]],
                         [("site1", 1), ("site1/gw1", 1), ("site1/gw2", 0)])

    def test_a_bad_node_flushes_nothing(self):
        self.assertIn("'site1/gw7' is not in the tree",
                      self.tool("flush", "site1/gw7", status=1).stderr)
        for node in "", "site1 site2", "site1\nFLUSH":
            self.assertIn("a node is names", self.tool("flush", node, status=2).stderr)
        self.assertEqual(self.stats()["pending"], 2)
        self.tool("flush")
        self.assertEqual(self.stats()["pending"], 0)


class Reload(tools.TestCase):
    def setUp(self):
        super().setUp()
        self.start()

    def test_the_new_config_is_in_force_on_return(self):
        self.write("mlapd.yaml", self.config + "  site3: 1\n")
        self.tool("reload")
        self.serve("a", node="site3")

    def test_errors_come_one_a_line_and_the_daemon_hears_of_them(self):
        for count, (config, errors) in enumerate((
            (self.config + "  x: -1\n  y: z\n", 2),
            ("tree: [\n" + tools.SOCKETS, 1),
            (tools.SOCKETS + "  stray: 1\n", 1),
        ), 1):
            self.write("mlapd.yaml", config)
            for way in ("-c", "mlapd.yaml"), ("--to", "control.sock"):
                lines = self.mlap("reload", *way, status=1).stderr.splitlines()
                self.assertEqual(len(lines), errors + 1, lines)
                for line in lines[:-1]:
                    self.assertRegex(line, r"^\S*mlapd\.yaml:\d+:\d+: [^|]+$")
            self.assertEqual(self.stats()["failed_reloads"], 2 * count)
            self.assertIn("the last reload FAILED", self.tool("status").stdout)

    def test_an_error_that_only_the_daemon_sees(self):
        self.write("mlapd.yaml", self.config.replace("state: state", "state: other"))
        self.assertIn("`state` cannot change", self.tool("reload", status=1).stderr)

    def test_a_broken_copy_is_a_failure_though_the_daemon_reloads(self):
        self.write("copy.yaml", self.config + "  x: -1\n")
        self.assertRegex(self.mlap("reload", "-c", "copy.yaml", status=1).stderr,
                         r"^copy\.yaml:\d+:\d+: .*\n.*from another file")

    def test_a_unit_reaches_its_daemon_without_any_config(self):
        (self.folder / "mlapd.yaml").unlink()
        with mock.patch.dict(os.environ, RUNTIME_DIRECTORY=str(self.folder)):
            self.assertIn("cannot read the config", self.tool("reload", status=1).stderr)
            self.assertIn("the last reload FAILED", self.tool("status").stdout)
            self.assertIn("cannot read the config", self.tool("flush", status=1).stderr)


class Finding(tools.TestCase):
    def test_the_order_of_precedence(self):
        self.start()
        self.write("other.yaml", "control: other.sock\ntree: {a: 1}")
        self.write("etc/mlapd/mlapd.yaml", "{control: ../../control.sock, tree: {a: 1}}")
        installed = shutil.copy(harness.MLAP, self.write("bin/mlap", ""))
        with mock.patch.dict(os.environ, MLAP_CONFIG=""):
            self.assertIn("etc/mlapd/../../control.sock",
                          self.run_program(installed, "status").stdout)
        with mock.patch.dict(os.environ, MLAP_CONFIG="other.yaml"):
            self.assertIn("cannot connect to unix:other.sock: No such file or directory; mlapd is "
                          "not running", self.run_program(installed, "status", status=1).stderr)
            self.tool("status")
        self.mlap("status", "-c", "other.yaml", "--to", "unix:control.sock")

    def test_a_usable_unix_listener_comes_before_tcp_and_a_wildcard_is_loopback(self):
        self.start()
        port = self.start_relay().port
        for name, address in ("mlapd", "unix:mlapd.sock"), ("absent", f"tcp://127.0.0.1:{port}"):
            self.write("c.yaml", f"listen:\n- tcp://0.0.0.0:{port}\n- unix:{name}.sock\ntree: [")
            watcher = self.start_program(harness.MLAP, "watch", "-c", "c.yaml")
            watcher.wait_for_message(f"at {address}\n")

    def test_what_a_config_lacks_is_named(self):
        self.start(sockets="")
        self.assertIn("has no `control` socket", self.tool("status", status=1).stderr)
        self.assertIn("give it with --to", self.tool("send", "a", status=1).stderr)
        self.assertIn("only on the socket that the config names as `control`",
                      self.mlap("status", "--to", self.daemon.address(), status=1).stderr)

    def test_a_lack_of_permission_is_named(self):
        self.start()
        self.folder.chmod(0o755)
        (self.folder / "control.sock").chmod(0)
        nobody = {"user": 65534} if os.geteuid() == 0 else {}
        job = self.start_program(shutil.copy(harness.MLAP, self.folder), "status", "--to",
                                 "control.sock", **nobody)
        job.wait(1)
        self.assertIn("Permission denied; run this as a user who may", job.stderr)
