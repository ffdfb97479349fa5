"""A broker that is away, slow or particular, and a daemon that stops, crashes or reloads."""

import errno
import json
import os
import resource
import signal
import socket
import subprocess
import time
from pathlib import Path

import brokers
import confined
import faults
import harness
import programs
from operated import ids_of, wait_until


class Outages(brokers.TestCase):
    def start_with_a_listener_that_is_away(self, **changes):
        self.start_connected(**changes)
        self.peer("mlap/service/#", "listener").subscribe("mlap/ack/a").close()

    def test_what_fired_meanwhile_is_published_after_a_crash(self):
        self.start_with_a_listener_that_is_away()
        self.peer().publish("mlap/req/a", "REQ held site/a")
        self.wait_for_metric("requests_total", 1)
        self.broker.stop()
        self.wait_for_metric("mqtt_connected", 0)
        client = self.connect()
        for number in range(3):
            self.serve(client, f"{number} site/a")
        self.wait_for_metric("mqtt_unpublished_services", 3)

        self.restart()
        self.broker.start().wait()
        listener = self.peer(name="listener")
        self.assertCountEqual(ids_of(listener.read_service()), ["held", "0"])
        self.assertEqual(listener.read_ack().ids, ["held"])
        self.assertEqual([listener.read_service()["service"] for _ in range(2)], [2, 3])

        self.daemon.stop()
        self.start_connected()
        self.serve(self.connect(), "new yard")
        self.assertEqual(listener.read_service()["service"], 4)

    def test_a_frozen_broker_costs_bounded_memory_and_holds_up_no_socket(self):
        self.start_connected()
        services = self.peer("mlap/service/#")
        self.broker.process.send_signal(signal.SIGSTOP)
        client = self.connect()
        for number in range(120):
            self.serve(client, f"{number} yard data={60000 * 'x'}")
        self.assertLess(brokers.metrics(self.daemon)["mqtt_queue_bytes"], 2.2 * 2**20)
        self.broker.process.send_signal(signal.SIGCONT)
        self.assertEqual([services.read_service()["service"] for _ in range(120)],
                         list(range(1, 121)))
        self.wait_for_metric("mqtt_queue_bytes", 0)

    def test_services_that_outlast_history_are_counted(self):
        self.start(state=None, retain={"bytes": "1MiB"})
        client = self.connect()
        for number in range(80):
            self.serve(client, f"{number} yard data={60000 * 'x'}")
        self.broker.start()
        self.daemon.wait_for_log("left history before the MQTT broker took them")
        self.wait_for_metric("mqtt_unpublished_services", 0)
        samples = brokers.metrics(self.daemon)
        self.assertEqual(samples["mqtt_expired_services_total"]
                         + samples['mqtt_sent_total{outcome="confirmed"}'], 80)

    def test_a_stuck_handshake_holds_up_neither_sockets_nor_the_stop(self):
        with socket.create_server(("127.0.0.1", 0)) as silent:
            silent.settimeout(harness.TIMEOUT_S)
            self.start(mqtt={"broker": f"mqtts://127.0.0.1:{silent.getsockname()[1]}"})
            with silent.accept()[0]:
                self.assertEqual(self.serve(self.connect(), "1 yard").ids, ["1"])
                self.daemon.stop()
        self.assertNotIn("stopped waiting", self.daemon.log_text)
        self.assertIn("1 service; it is published after the next start", self.daemon.log_text)

    def test_the_next_broker_of_the_list_is_tried(self):
        closed = f"127.0.0.1:{self.reserve_port()}"
        self.start_connected(
            mqtt={"broker": [f"mqtts://{closed}", f"mqtt://{closed}", self.broker.url]})
        self.daemon.wait_for_log("cannot connect, and will retry: .*refused", 2)

    def test_both_ip_versions_of_a_name_are_tried(self):
        self.popen_options["command"] = [*confined.dual_stack(self), harness.MLAPD]
        for family, host in (socket.AF_INET, "127.0.0.1"), (socket.AF_INET6, "::1"):
            for scheme in "mqtt", "mqtts":
                port = self.reserve_port()
                try:
                    server = socket.create_server((host, port), family=family)
                except OSError:
                    self.skipTest(f"this machine has no {host}")
                with server:
                    server.settimeout(harness.TIMEOUT_S)
                    self.start(mqtt={"broker": f"{scheme}://localhost:{port}"})
                    with server.accept()[0] as connection:
                        self.assertEqual(connection.getpeername()[0], host)
                    self.daemon.stop()

    def test_it_connects_with_over_1024_descriptors_open(self):
        hard_limit = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        if hard_limit < 2048:
            self.skipTest("the descriptor limit is too low")
        resource.setrlimit(resource.RLIMIT_NOFILE, (2048, hard_limit))
        mqtt = self.mqtt()
        self.broker.start().wait()
        self.start(mqtt=None)
        for _ in range(1030):
            self.connect()
        self.wait_for_metric("connections", 1030)
        self.reload(mqtt=mqtt)
        self.wait_for_connection()
        peer = self.peer("mlap/ack/a")
        peer.publish("mlap/req/a", "PING")
        self.assertEqual(peer.read_line(), "PONG")

    def test_a_message_that_the_broker_cannot_stand_does_not_block_the_rest(self):
        self.broker = self.add_mosquitto("max_packet_size 2000")
        self.start_connected(mqtt={"broker": self.broker.url})
        services, client = self.peer("mlap/service/#"), self.connect()
        self.serve(client, f"large yard data={3000 * 'x'}")
        self.serve(client, "small yard")
        self.assertEqual(ids_of(services.read_service()), ["small"])
        self.daemon.wait_for_log("gave up on a message .*'mlap/service/yard'")
        self.wait_for_metric('mqtt_sent_total{outcome="undeliverable"}', 1)

    def test_an_idle_connection_wakes_nothing(self):
        def wake_ups():
            return [line for path in sorted(Path(f"/proc/{self.daemon.process.pid}/task").iterdir())
                    for line in (path / "status").read_text().splitlines() if "ctxt" in line]

        def is_still():
            before = wake_ups()
            time.sleep(1.1)
            return wake_ups() == before

        self.start_connected()
        self.assertTrue(wait_until(is_still, "no thread wakes for a second"))

    def interrupt_a_stream(self, signal_number, **changes):
        """Returns the data of all that was published, from the daemon and its successor."""
        count = 3000
        self.start_with_a_listener_that_is_away(**changes)
        self.daemon.stop()
        self.peer().publish("mlap/in/site/a", *map(str, range(count)))
        self.start()
        wait_until(lambda: self.stats()["requests"] > 0, "the stream flows")
        self.daemon.stop(signal_number)
        self.start_connected()
        self.peer().publish("mlap/req/a", "PING")

        listener, data = self.peer(name="listener"), []
        while (line := listener.read_line()) != "PONG":
            listener.messages.appendleft(("", line))
            data += [int(request["data"]) for request in listener.read_service()["requests"]]
        self.operate("FLUSH")
        while len(set(data)) < count:
            data += [int(request["data"]) for request in listener.read_service()["requests"]]
        return sorted(data), list(range(count))

    def test_a_stop_without_state_loses_and_repeats_no_reading(self):
        self.assertEqual(*self.interrupt_a_stream(signal.SIGTERM, state=None))

    def test_with_confirm_after_sync_a_crash_loses_no_reading(self):
        data, sent = self.interrupt_a_stream(signal.SIGKILL,
                                             mqtt=self.mqtt(confirm_after_sync=True))
        self.assertEqual(sorted(set(data)), sent)

    def test_a_reload_adds_changes_and_removes_the_section(self):
        mqtt = self.mqtt()
        self.broker.start().wait()
        self.start(mqtt=None)
        peer, client = self.peer("+/service/#"), self.connect()
        self.serve(client, "before yard")
        for count, prefix in enumerate(["one", "two"], 1):
            self.reload(mqtt=mqtt | {"prefix": prefix})
            self.wait_for_connection(count)
            self.serve(client, f"{prefix} yard")
            topic, line = peer.read()
            self.assertEqual(topic, f"{prefix}/service/yard")
            self.assertIn(f'"id":"{prefix}"', line)
            self.wait_for_metric("mqtt_unpublished_services", 0)
        peer.publish("one/in/yard", "under the old prefix")
        self.wait_for_outcome("bad-topic", 1)
        self.daemon.wait_for_log("ignored .* an earlier `prefix`")
        self.reload(mqtt=None)
        self.wait_for_metric("mqtt_connected", 0)


class Resumption(brokers.TestCase):
    """A broker sends a session's backlog before its SUBACKs. The test plays one that stays so."""

    def setUp(self):
        super().setUp()
        self.server = socket.create_server(("127.0.0.1", 0))
        self.addCleanup(self.server.close)
        self.server.settimeout(harness.TIMEOUT_S)
        self.settings["mqtt"] = {"broker": f"mqtt://127.0.0.1:{self.server.getsockname()[1]}"}

    def accept(self):
        session = brokers.End(self.server.accept()[0])
        self.addCleanup(session.close)
        session.expect(brokers.CONNECT)
        session.socket.sendall(brokers.packet(brokers.CONNACK, b"\1\0"))
        return session

    def start_with_one_reading(self, **changes):
        self.start(**changes)
        session = self.accept()
        session.socket.sendall(brokers.publication("mlap/in/yard", "taken"))
        self.assertEqual(session.expect(brokers.PUBACK), b"\0\1")
        return session

    def test_a_stop_takes_its_leave(self):
        session = self.start_with_one_reading()
        self.daemon.stop()
        self.assertEqual(session.read_packet(), (brokers.DISCONNECT, b""))

    def test_a_reload_takes_its_leave(self):
        session = self.start_with_one_reading()
        self.reload(mqtt=self.mqtt(prefix="other"))
        self.assertEqual(session.read_packet(), (brokers.DISCONNECT, b""))

    def test_a_stop_amid_the_backlog_neither_confirms_it_nor_resets_the_connection(self):
        """After a reset, a broker does not read the PUBACKs that it already has."""
        session = self.start_with_one_reading(state=None)
        self.daemon.process.terminate()
        self.daemon.wait_for_log("stopping")
        session.socket.sendall(b"".join(brokers.publication("mlap/in/yard", "left", packet_id)
                                        for packet_id in range(2, 21)))
        self.assertEqual(session.socket.recv(1), b"")

        last = self.accept()
        last.expect(brokers.DISCONNECT)
        [(_, service)] = last.messages
        self.assertEqual([each["data"] for each in json.loads(service)["requests"]], ["taken"])
        self.daemon.wait()


class Faults(brokers.TestCase, faults.TestCase):
    def test_a_name_that_does_not_resolve_is_tried_again(self):
        with self.failing(errno.EIO, "getaddrinfo"):
            self.start()
            self.daemon.wait_for_log("the host's name cannot be resolved")
        self.broker.start()
        self.wait_for_connection()

    def test_a_stuck_resolver_holds_up_neither_sockets_nor_a_reload_nor_the_stop(self):
        with self.hanging("getaddrinfo") as wait_until_stuck:
            self.start()
            wait_until_stuck()
            self.reload(mqtt=self.mqtt(prefix="other"))
            self.assertEqual(self.serve(self.connect(), "1 yard").ids, ["1"])
            self.daemon.stop()

    def test_with_confirm_after_sync_a_crash_before_the_write_loses_no_reading(self):
        self.start_connected(mqtt=self.mqtt(confirm_after_sync=True))
        with self.hanging("pwrite") as wait_until_stuck:
            self.peer().publish("mlap/in/site/a", "21.5")
            wait_until_stuck()
            self.kill()
        self.start()
        self.wait_for_metric("requests_total", 1)


class Credentials(brokers.TestCase):
    def run_tool(self, name, *arguments):
        subprocess.run([programs.find(name), *arguments], cwd=self.folder, check=True,
                       capture_output=True, env=brokers.environment())

    def guarded_listener(self, settings):
        port = self.reserve_port()
        self.broker = self.add_mosquitto(f"listener {port} 127.0.0.1\n{settings}")
        self.broker.start().wait()
        return port

    def make_certificate(self, name, host):
        self.run_tool("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                      "ec_paramgen_curve:P-256", "-nodes", "-subj", f"/CN={name}", "-addext",
                      f"subjectAltName={host}", "-keyout", f"{name}.key", "-out", f"{name}.pem")

    def test_a_password_is_read_again_at_a_reload_and_never_logged(self):
        self.run_tool("mosquitto_passwd", "-c", "-b", "users", "mlapd", "right secret")
        port = self.guarded_listener(f"password_file {self.folder}/users")
        self.write("password", "wrong secret\n")
        self.start(mqtt={"broker": f"mqtt://127.0.0.1:{port}", "username": "mlapd",
                         "password_file": "password"})
        self.daemon.wait_for_log("cannot connect.*not authorised")
        self.write("password", "right secret\n")
        self.reload()
        self.wait_for_connection()
        self.assertNotIn("secret", self.daemon.log_text)
        self.assertIn("cannot use the file", self.failed_reload(mqtt=self.mqtt(password_file="no")))

    def test_tls_verifies_the_broker_and_shows_a_certificate(self):
        self.make_certificate("broker", "DNS:localhost")
        self.make_certificate("client", "DNS:client")
        port = self.guarded_listener(
            f"certfile {self.folder}/broker.pem\nkeyfile {self.folder}/broker.key\n"
            f"cafile {self.folder}/client.pem\nrequire_certificate true\nallow_anonymous true")
        good = {"broker": f"mqtts://localhost:{port}", "ca_file": "broker.pem",
                "cert_file": "client.pem", "key_file": "client.key"}
        by_the_system = {key: value for key, value in good.items() if key != "ca_file"}

        for mqtt, cause in [(good | {"ca_file": "client.pem"}, "verify failed"),
                            (by_the_system, "verify failed"),
                            (good | {"broker": f"mqtts://127.0.0.1:{port}"}, "host name")]:
            self.start(mqtt=mqtt)
            self.daemon.wait_for_log(f"cannot connect.*{cause}")
            self.daemon.stop()
        self.popen_options["env"] = os.environ | {"SSL_CERT_FILE": f"{self.folder}/broker.pem"}
        for mqtt in good, by_the_system:
            self.start_connected(mqtt=mqtt)
            peer = self.peer("mlap/ack/a")
            peer.publish("mlap/req/a", *1000 * ["PING"])
            self.assertEqual({peer.read_line() for _ in range(1000)}, {"PONG"})
            self.daemon.stop()
