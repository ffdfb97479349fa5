"""What the daemon and a service manager say to each other. The test plays the manager."""

import os
import signal
import socket
import subprocess
import time

import harness
import programs
import tools

CONFIG = "defaults: {rate: 0, within: 1h}\ntree: {site: 1}\n"


class Notifications(harness.TestCase):
    def start(self, path=None, **environment):
        path = path or str(self.folder / "notify")
        self.manager = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.manager.bind(path.replace("@", "\0"))
        self.manager.settimeout(harness.TIMEOUT_S)
        daemon = self.start_daemon(CONFIG, env={**os.environ, "NOTIFY_SOCKET": path, **environment})
        self.addCleanup(self.manager.close)  # First, since a full queue would block the daemon.
        return daemon

    def receive(self):
        return dict(line.split("=", 1) for line in self.manager.recv(4096).decode().splitlines())

    def test_start_reload_and_stop_are_announced(self):
        daemon = self.start()
        self.assertEqual(self.receive(), {
            "READY": "1", "STATUS": "0 requests pending, 0 served in 0 services, 0 connections"})
        before = time.monotonic()
        daemon.process.send_signal(signal.SIGHUP)
        reloading = self.receive()
        self.assertEqual(reloading["RELOADING"], "1")
        self.assertTrue(before <= (int(reloading["MONOTONIC_USEC"]) + 1) / 1e6 < before + 30)
        self.assertEqual(self.receive()["READY"], "1")
        daemon.stop()
        self.assertEqual(self.receive()["STOPPING"], "1")

    def test_a_failed_reload_ends_ready_and_says_so(self):
        daemon = self.start(f"@{self.folder}")
        daemon.config_path.write_text("tree: [")
        daemon.process.send_signal(signal.SIGHUP)
        last = [self.receive() for _ in range(3)][-1]
        self.assertEqual(last["READY"], "1")
        self.assertIn("the last reload failed", last["STATUS"])

    def test_an_idle_daemon_feeds_the_watchdog_and_keeps_its_status_fresh(self):
        started = time.monotonic()
        client = self.start(WATCHDOG_USEC="200000").connect()
        self.receive()
        self.assertEqual([self.receive()["WATCHDOG"] for _ in range(5)], ["1"] * 5)
        self.assertGreaterEqual(time.monotonic() - started, 4 * 0.1)
        client.send("REQ 1 site within=1ms")
        client.read_ack()
        client.send("REQ 2 site", "REQ 3 site")
        status = "2 requests pending, 1 served in 1 service, 1 connection"
        tools.wait_until(lambda: self.receive()["STATUS"] == status)

    def test_another_process_s_watchdog_is_not_fed(self):
        daemon = self.start(WATCHDOG_USEC="1000", WATCHDOG_PID=str(os.getpid()))
        daemon.connect().ping()
        daemon.stop()
        self.assertIn("READY", self.receive())
        self.assertIn("STOPPING", self.receive())

    def test_journald_gets_levels(self):
        path = self.write("bad.yaml", "tree: {site: -1}")
        with open(self.folder / "log", "w+") as log:
            status = os.fstat(log.fileno())
            subprocess.run([harness.MLAPD, "-c", path], stderr=log, timeout=harness.TIMEOUT_S,
                           env={"JOURNAL_STREAM": f"{status.st_dev}:{status.st_ino}"})
            log.seek(0)
            self.assertRegex(log.read(), r"\A<3>\S*bad.yaml:1:.*\n\Z")


class Activation(harness.TestCase):
    def hold(self, address, family=socket.AF_INET, **options):
        listener = socket.create_server(address, family=family, **options)
        self.addCleanup(listener.close)
        return listener

    def hold_tcp(self):
        listener = self.hold(("127.0.0.1", 0))
        return listener, "tcp://%s:%d" % listener.getsockname()

    def hold_unix(self, name, mode=0o600):
        listener = self.hold(str(self.folder / name), socket.AF_UNIX)
        (self.folder / name).chmod(mode)
        return listener, f"unix:{self.folder / name}"

    def activate(self, config, ready=True, **sockets):
        """Starts the daemon with the sockets under their names, as systemd does."""
        numbers = [held.fileno() for held in sockets.values()]
        park = " ".join(f"{100 + i}<&{number}" for i, number in enumerate(numbers))
        place = " ".join(f"{3 + i}<&{100 + i}" for i in range(len(numbers)))
        script = (f"exec {park}; LISTEN_PID=$$ LISTEN_FDS={len(numbers)} "
                  f"LISTEN_FDNAMES={':'.join(sockets)} exec \"$@\" {place}")
        return self.launch(self.write("mlapd.yaml", config), ready, pass_fds=numbers,
                           command=["bash", "-c", script, "-", harness.MLAPD])

    def connect(self, address):
        client = harness.Client(harness.open_socket(address))
        self.addCleanup(client.close)
        return client

    def assert_refused(self, cause, **sockets):
        daemon = self.activate(CONFIG + "listen: unix:own.sock", ready=False, **sockets)
        daemon.wait(1)
        self.assertIn(cause, daemon.log_text)

    def test_systemd_socket_activate_starts_it_for_the_first_client(self):
        path = self.folder / "clients.sock"
        command = [programs.find("systemd-socket-activate"), "-l", path, harness.MLAPD]
        daemon = self.launch(self.write("mlapd.yaml", CONFIG), ready=False, command=command)
        daemon.wait_for_log("Listening on")
        self.connect(f"unix:{path}").ping()
        daemon.wait_for_log(r"\bready\b")
        self.assertEqual(daemon.addresses, [f"unix:{path} (inherited)"])

    def test_a_restart_refuses_no_connection_and_loses_no_request(self):
        (tcp, tcp_address), (unix, unix_address) = self.hold_tcp(), self.hold_unix("clients.sock")
        config = CONFIG + f"state: state\nlisten: ['{tcp_address}', '{unix_address}']"
        daemon = self.activate(config, a=tcp, b=unix)
        for address, stop in (tcp_address, signal.SIGTERM), (unix_address, signal.SIGKILL):
            before = self.connect(address)
            before.send("REQ held site")
            before.ping()
            daemon.stop(stop)
            between = self.connect(address)
            between.send("SUB", "REQ queued site within=1ms")
            daemon = self.activate(config, a=tcp, b=unix)
            between.expect("OK")
            ids = [request["id"] for request in between.read_service()["requests"]]
            self.assertEqual(ids, ["held", "queued"])

    def test_names_give_roles_and_a_reload_keeps_them(self):
        (tcp, clients), (web, metrics) = self.hold_tcp(), self.hold_tcp()
        unix, control = self.hold_unix("control.sock")
        self.activate(CONFIG, metrics=web, control=unix, sensors=tcp)
        operator, client, scraper = map(self.connect, (control, clients, metrics))
        operator.send("RELOAD")
        operator.expect("OK")
        client.send("RELOAD")
        self.assertEqual(client.read_error()[0], "forbidden")
        scraper.send("GET /healthz HTTP/1.0", "")
        scraper.expect("HTTP/1.1 200 OK\r")

    def test_the_config_s_address_outranks_the_name(self):
        unix, control = self.hold_unix("control.sock")
        self.activate(CONFIG + "control: control.sock\nlisten: unix:own.sock", clients=unix)
        operator = self.connect(control)
        operator.send("FLUSH")
        operator.expect("OK")

    def test_a_wildcard_stands_only_for_addresses_of_its_family(self):
        try:
            wildcard = self.hold(("::", 0), socket.AF_INET6)
        except OSError:
            self.skipTest("there is no IPv6")
        port = wildcard.getsockname()[1]
        config = CONFIG + f"clients: {{a: {{token: t}}}}\nlisten: 127.0.0.1:{port}"
        self.activate(config, a=wildcard)
        client = self.connect(f"tcp://127.0.0.1:{port}")
        client.send("HELLO a token=t")
        client.expect("OK")

    def test_sockets_that_anyone_could_use_are_refused(self):
        self.assert_refused("anyone on the network", a=self.hold(("0.0.0.0", 0)))
        self.assert_refused("abstract socket", a=self.hold(f"\0{self.folder}", socket.AF_UNIX))
        self.assert_refused("SocketMode=0600", control=self.hold_unix("open.sock", 0o666)[0])
        self.assert_refused("give it a path", control=self.hold_tcp()[0])

    def test_a_socket_of_the_wrong_kind_is_refused(self):
        with socket.socket(type=socket.SOCK_DGRAM) as datagrams:
            self.assert_refused("use ListenStream=", a=datagrams)

    def test_another_process_s_sockets_are_ignored(self):
        environment = {**os.environ, "LISTEN_PID": str(os.getpid()), "LISTEN_FDS": "1"}
        self.start_daemon(CONFIG, env=environment).connect().ping()
