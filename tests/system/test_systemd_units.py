"""The installed units: that systemd accepts them, and that the daemon fits their sandbox."""

import grp
import os
import pwd
import re
import shlex
import signal

import brokers
import confined
import harness
import installed
import operated
import programs
import secured
import tools


class UnitCase(installed.TestCase):
    def analyze(self, *arguments):
        result = self.run_program(programs.find("systemd-analyze"), *arguments)
        return result.stdout + result.stderr

    def allowed_calls(self, *drop_in):
        groups = {}
        for block in self.analyze("syscall-filter").split("\n\n"):
            names = re.findall(r"^ *([@\w-]+)$", block, re.MULTILINE)
            if names:
                groups[names[0]] = names[1:]

        def expand(names):
            return {call for name in names
                    for call in (expand(groups[name]) if name.startswith("@") else [name])}

        allowed = set()
        for value in self.unit_settings("mlapd.service", "SystemCallFilter") + list(drop_in):
            calls = expand(value.lstrip("~").split())
            allowed = allowed - calls if value.startswith("~") else allowed | calls
        return allowed

    @property
    def families(self):
        [families] = self.unit_settings("mlapd.service", "RestrictAddressFamilies")
        return families.split()

    def launch_traced(self, config, trace, wrapper=(), **options):
        # -D makes strace a grandchild, so that signals reach the daemon itself.
        strace = [programs.find("strace"), "-DDf", "-o", trace]
        return self.launch(
            config, **options, command=[*wrapper, *strace, self.prefix / "bin/mlapd"],
            env={"ASAN_OPTIONS": "detect_leaks=0", "WATCHDOG_USEC": "10000000",
                 "NOTIFY_SOCKET": str(self.folder / "notify")})

    def stop_traced(self, daemon, trace):
        daemon.stop(signal.SIGTERM)
        tools.wait_until(lambda: re.search(
            rf"(?m)^{daemon.process.pid} +\+\+\+ exited", trace.read_text()))
        return trace.read_text()

    def assert_fits(self, trace, needed, drop_in=(), refused_families=()):
        calls = set(re.findall(r"(?m)^\d+ +(\w+)\(", trace))
        self.assertLessEqual(needed, calls)
        self.assertEqual(calls - self.allowed_calls(*drop_in), set())
        self.assertLessEqual(set(re.findall(r"socket\((\w+)", trace)),
                             {*self.families, *refused_families})
        self.assertNotRegex(trace, r"PROT_WRITE\|PROT_EXEC|mprotect\(.*PROT_EXEC|CLONE_NEW")


class Units(UnitCase):
    def test_systemd_finds_nothing_wrong(self):
        report = self.analyze("verify", "--man=no", *self.units.iterdir())
        self.assertNotIn("mlapd", report)  # It also reports on the system's own units.

    def test_the_exposure_is_at_most_1_2(self):
        for unit in "mlapd.service", "mlapd@.service":
            report = self.analyze("security", "--offline=true", self.units / unit)
            self.assertLessEqual(float(re.search(r"exposure level for \S+ (\S+)", report)[1]), 1.2)

    def test_instances_have_the_same_sandbox(self):
        single, template = ((self.units / unit).read_text().partition("CapabilityBoundingSet")[2]
                            for unit in ("mlapd.service", "mlapd@.service"))
        self.assertIn("SystemCallFilter", single)
        self.assertEqual(single, template)

    def reload(self, daemon, status):
        [command] = self.unit_settings("mlapd.service", "ExecReload")
        words = shlex.split(command.replace("$MAINPID", str(daemon.process.pid)))
        return self.run_program(*words, status=status).stderr

    def assert_reload_tells_good_from_bad(self, daemon):
        good = self.config.read_text()
        for count, bad in enumerate((good.replace("weight: 8", "wieght: 8"), good + "["), 1):
            self.config.write_text(bad)
            self.assertRegex(self.reload(daemon, status=1), r"mlapd.yaml:\d+:\d+: ")
            daemon.wait_for_log("reload failed", count)
        self.config.write_text(good + "  site2: 1\n")
        self.reload(daemon, status=0)
        daemon.wait_for_log("reloaded .* 70 nodes")

    def test_reload_fails_on_a_bad_config(self):
        self.assert_reload_tells_good_from_bad(self.start_installed())

    def test_reload_fails_on_a_bad_config_without_a_control_socket(self):
        self.config.write_text(re.sub(r"(?m)^control:.*", "", self.config.read_text()))
        self.assert_reload_tells_good_from_bad(self.start_installed())

    def test_reload_fails_on_what_only_the_daemon_can_tell(self):
        daemon = self.start_installed()
        self.config.write_text(self.config.read_text().replace("lib/mlapd", "lib/other"))
        self.assertIn("`state` cannot change", self.reload(daemon, status=1))

    def live_a_full_life(self, trace, group, credentials):
        """Journal, compaction, history, reload, a socket with a group, metrics and notification."""
        config = self.write("life.yaml", f"""
            listen:
              - 127.0.0.1:0
              - {{address: "unix:clients.sock", group: {group}}}
            control: control.sock
            metrics: 127.0.0.1:0
            state: state
            retain: {{bytes: 64KiB}}
            tree: {{site: 1}}
        """)
        daemon = self.launch_traced(config, trace, **credentials)
        client = daemon.connect("unix:")
        for i in range(40):
            client.send(f"REQ {i} site within=1ms data={'x' * 20000}")
            last = client.read_ack()
        tools.wait_until(lambda: not (self.folder / "state/000000000001.journal").exists())
        history = daemon.connect("tcp:")
        history.send(f"SUB from={last.service}")
        history.expect("OK")
        history.read_service()
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for_log("reloaded")
        with harness.open_socket(daemon.wait_for_log(r"for metrics on (\S+)")[1]) as scraper:
            scraper.sendall(b"GET /metrics HTTP/1.0\r\n\r\n")
            self.assertIn(b"200 OK", scraper.recv(100))
        return self.stop_traced(daemon, trace)

    def test_the_daemon_s_system_calls_pass_the_filter(self):
        own, others, credentials = grp.getgrgid(os.getgid()), os.getgroups(), {}
        if os.geteuid() == 0:  # Root makes calls that the unit's user never does.
            user = pwd.getpwnam("daemon")
            own, others = grp.getgrgid(user.pw_gid), [user.pw_gid + 1]
            credentials = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": others}
            os.chown(self.folder, user.pw_uid, user.pw_gid)
        other = max(others, key=lambda group: group != own.gr_gid, default=own.gr_gid)

        # The second life recovers the first one's journal, and has the manual's drop-in.
        for name, group, drop_in in ("first", own.gr_name, []), ("second", other, ["@chown"]):
            trace = self.live_a_full_life(self.folder / name, group, credentials)
            self.assert_fits(trace, {"fdatasync", "fallocate", "unlinkat", "accept4", "flock"},
                             drop_in)


class Libraries(UnitCase, brokers.TestCase, secured.TestCase):
    """OpenSSL, libmosquitto and the resolver make calls of their own."""

    def setUp(self):
        super().setUp()
        self.issue("pump7")
        port = self.reserve_port()
        self.broker = self.add_mosquitto(
            f"listener {port} 127.0.0.1\nallow_anonymous true\n"
            f"certfile {self.folder}/server.pem\nkeyfile {self.folder}/server.key")
        self.broker.start().wait()
        self.config = operated.write_config(self.folder / "life.yaml", {
            "listen": secured.ANY_TLS_PORT, "tls": secured.MUTUAL, "tree": {"site": 1},
            "state": "state",
            "mqtt": {"broker": f"mqtts://localhost:{port}", "ca_file": "ca.pem"}})

    def live_with_tls_and_mqtt(self, wrapper=()):
        trace = self.folder / "trace"
        self.daemon = self.launch_traced(self.config, trace, wrapper,
                                         preexec_fn=confined.family_filter(self, self.families))
        self.wait_for_connection()
        peer = self.peer("mlap/ack/a")
        peer.publish("mlap/req/a", "REQ 1 site within=0")
        self.assertEqual(peer.read_ack().ids, ["1"])
        self.assertEqual(self.serve(self.secure("pump7"), "2 site").ids, ["2"])
        self.daemon.process.send_signal(signal.SIGHUP)
        self.daemon.wait_for_log("reloaded")
        text = self.stop_traced(self.daemon, trace)
        self.assertIn("/etc/hosts", text)
        self.assert_fits(text, {"connect", "accept4"}, refused_families=["AF_NETLINK"])
        return text

    def test_their_system_calls_pass_the_filter(self):
        self.live_with_tls_and_mqtt()

    def test_the_resolver_does_without_netlink(self):
        """glibc asks for it to sort the addresses of a name that has several."""
        trace = self.live_with_tls_and_mqtt(confined.dual_stack(self))
        self.assertIn("socket(AF_NETLINK", trace)
        self.assertNotIn("RTM_GETADDR", trace)
