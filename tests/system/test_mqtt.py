"""What MQTT senders and subscribers see, through a real Mosquitto."""

import base64
import csv
import subprocess

import brokers
import harness
import programs
import tools
from operated import ids_of, read_until

URGENT = {"within": "0"}


class Build(harness.TestCase):
    def test_the_example_is_valid_or_its_lack_of_libmosquitto_is_named(self):
        example = harness.ROOT / "config" / "mqtt-fleet.yaml"
        for command in [harness.MLAP, "check"], [harness.MLAPD, "--check"]:
            result = self.run_program(*command, "-c", example, status=int(not brokers.is_built()))
            self.assertRegex(result.stdout + result.stderr, "is valid" if brokers.is_built()
                             else r"yaml:\d+:1: 'mqtt' needs libmosquitto")


class StockClients(brokers.TestCase):
    def command(self, program, topic, *arguments):
        return [programs.find(program), "-h", "127.0.0.1", "-p", str(self.broker.port), "-q", "1",
                "-t", topic, *arguments]

    def publish(self, topic, payload):
        subprocess.run(self.command("mosquitto_pub", topic, "-m", payload), check=True,
                       env=brokers.environment(), timeout=harness.TIMEOUT_S)

    def listen(self, *arguments):
        job = tools.Job(self.command("mosquitto_sub", "mlap/ack/pump7", "-t", "mlap/service/#",
                                     "-c", "-i", "listener", "-v", *arguments),
                        self.folder / "sub", env=brokers.environment())
        self.addCleanup(job.close)
        job.wait()
        return job.stdout.splitlines()

    def test_a_batch_outlives_a_restart_of_the_broker_and_of_the_daemon(self):
        self.start_connected()
        self.listen("-E")
        self.publish("mlap/req/pump7", "REQ a1 site/a data=first")
        self.wait_for_metric("requests_total", 1)

        self.broker.stop()
        self.broker.start().wait()
        self.publish("mlap/req/pump7", "REQ a2 site/a")
        self.wait_for_metric("requests_total", 2)

        self.daemon.stop()
        self.publish("mlap/req/pump7", "REQ a3 site/a within=0")
        self.start()
        service, ack = self.listen("-C", "2")
        self.assertRegex(service, r'^mlap/service/site \{"service":1,.*"data":"first"')
        self.assertEqual(harness.Ack.parse(ack.removeprefix("mlap/ack/pump7 ")).ids,
                         ["a1", "a2", "a3"])


class Requests(brokers.TestCase):
    def test_each_sender_gets_its_own_part_of_a_service(self):
        self.start_connected(state=None)
        services, first, second = map(self.peer, ["mlap/service/#", "mlap/ack/a", "mlap/ack/b.1"])
        self.submit(self.connect(), "socket site/a")
        first.publish("mlap/req/a", "REQ 1 site/a\r\nreq 2 site/a\n\nREQ 1 site/a\n")
        second.publish("mlap/req/b.1", "REQ 1 site/a within=0")

        self.assertEqual(first.read_ack().nodes, {"site/a": ["1", "2"]})
        self.assertEqual(second.read_ack().nodes, {"site/a": ["1"]})
        self.assertCountEqual([request.get("client") for request in
                               services.read_service()["requests"]],
                              [None, "mqtt=a", "mqtt=a", "mqtt=b.1"])

    def test_bad_lines_cost_one_error_each_and_operators_are_refused(self):
        self.start_connected(limits={"line_bytes": 256, "client_pending": 1})
        peer = self.peer("mlap/ack/a")
        lines = {b"REQ 1 nowhere": "unknown-node", b"REQ 2 site data=\xff": "bad-line",
                 b"REQ 3 site data=" + 300 * b"x": "bad-line", b"FLUSH": "forbidden",
                 b"RELOAD": "forbidden", b"SUB": "forbidden", b"HELLO b": "bad-request",
                 b"REQ 4 site\nREQ 5 site": "too-many-pending"}
        peer.publish("mlap/req/a", b"\n".join([*lines, b"PING"]))
        self.assertEqual([line.split()[1] for line in read_until(peer, "PONG")], [*lines.values()])

    def test_hello_recovers_acknowledgements_and_held_requests(self):
        self.start_connected()
        self.peer().publish("mlap/req/a", "REQ done yard within=0\nREQ held site/b")
        self.wait_for_metric('mqtt_sent_total{outcome="confirmed"}', 2)
        self.daemon.stop()
        self.start_connected()

        peer = self.peer("mlap/ack/a")
        peer.publish("mlap/req/a", "HELLO from=1", "HELLO a\r\n")
        self.assertEqual(peer.read_ack().ids, ["done"])
        self.assertEqual([peer.read_line() for _ in range(4)], 2 * ["HELD site/b=held", "OK"])

    def test_many_senders_need_no_connections(self):
        self.start_connected(limits={"connections": 1})
        client, peer = self.connect(), self.peer("mlap/ack/+")
        for number in range(1000):
            peer.post(f"mlap/req/s{number}", f"REQ {number} site/a")
        self.wait_for_metric("requests_total", 1000)
        self.assertEqual(self.stats()["connections"], 2)
        self.serve(client, "last site/a")
        self.assertEqual({topic: harness.Ack.parse(line).ids for topic, line in
                          (peer.read() for _ in range(1000))},
                         {f"mlap/ack/s{number}": [str(number)] for number in range(1000)})

    def test_a_long_message_and_a_long_service_come_whole(self):
        self.start_connected()
        acks, services = self.peer("mlap/ack/a"), self.peer("mlap/service/site")
        ids = [f"request-{number}" for number in range(30000)]
        acks.publish("mlap/req/a", "".join(f"REQ {id_} site/a\n" for id_ in ids) + "PING")
        self.assertEqual(acks.read_line(), "PONG")
        self.operate("FLUSH")
        served, acknowledged = [], []
        while (part := services.read_service()).get("more"):
            served += ids_of(part)
        while len(acknowledged) < len(ids):
            acknowledged += acks.read_ack().ids
        self.assertEqual(sorted(served + ids_of(part)), sorted(ids))
        self.assertEqual(sorted(acknowledged), sorted(ids))


class Readings(brokers.TestCase):
    def test_a_payload_is_data_whatever_it_holds(self):
        self.start_connected()
        payloads = [b"21.5", "ü\nFLUSH\r\nREQ 1 yard\n".encode(), b"\xff\xfe", b"a\0b",
                    bytes(range(256)), b""]
        services = self.peer("mlap/service/site")
        services.publish("mlap/in/site/a", *payloads)
        self.wait_for_metric("requests_total", len(payloads))
        self.daemon.stop()
        self.start_connected()
        self.operate("FLUSH")

        service = services.read_service()
        self.assertEqual(self.history(), [service])
        self.assertEqual(len(set(ids_of(service))), len(payloads))
        self.assertCountEqual(
            [(request.get("data"), request.get("data_base64")) for request in service["requests"]],
            [(text.decode(), None) for text in payloads[:2]] + [(None, None)]
            + [(None, base64.b64encode(binary).decode()) for binary in payloads[2:5]])
        rows = csv.DictReader(self.mlap("export", "state").stdout.splitlines(keepends=True))
        self.assertEqual([row["data"].encode() + base64.b64decode(row["data_base64"])
                          for row in rows], payloads)

    def test_what_is_not_taken_is_counted_and_logged(self):
        self.start_connected(limits={"line_bytes": 256, "client_pending": 1})
        peer = self.peer()
        for topic, payload, outcome, cause in [
                ("in/site/c", "1", "unknown-node", "'site/c': the tree has no such node"),
                ("in/site/a", 257 * "x", "too-long", "limits.line_bytes"),
                ("req/a=b", "PING", "bad-topic", "bad client name"),
                ("in/site/a", "1", "taken", "ready"),
                ("in/site/a", "2", "refused", "too-many-pending")]:
            peer.publish(f"mlap/{topic}", payload)
            self.wait_for_outcome(outcome, 1)
            self.daemon.wait_for_log(cause)

    def test_a_retained_message_is_taken_only_when_it_is_published(self):
        self.start_connected()
        self.peer().publish("mlap/in/site/a", "21.5", retain=True)
        self.wait_for_outcome("taken", 1)
        self.daemon.stop()
        self.start_connected()
        self.wait_for_outcome("retained", 1)
        self.assertEqual(self.stats()["pending"], 1)

    def test_names_are_encoded_where_a_broker_needs_it(self):
        self.start_connected(tree={"10.0.0.1": 1, "a+b#": 1, "kühl:raum": 1, "5%": 1},
                             defaults=URGENT, mqtt=self.mqtt(prefix="plant/7"))
        peer = self.peer("plant/7/service/+")
        for given, published in [("10.0.0.1", "10%2E0%2E0%2E1"), ("a%2bb%23", "a%2Bb%23"),
                                 ("kühl:raum", "kühl:raum"), ("5%", "5%25"), ("5%25", "5%25")]:
            peer.publish(f"plant/7/in/{given}", "1")
            self.assertEqual(peer.read()[0], f"plant/7/service/{published}")


class ThroughNats(brokers.TestCase):
    def test_odd_topics_binary_data_and_retained_messages(self):
        self.use_nats()
        self.start_connected(tree={"10.0.0.1>": {"weight": 1, "children": {"kühl:raum": 1}}},
                             defaults=URGENT)
        peer = self.peer("mlap/service/+")
        peer.publish("mlap/in/10%2E0%2E0%2E1%3E/kühl:raum", b"\xff", retain=True)
        topic, line = peer.read()
        self.assertEqual(topic, "mlap/service/10%2E0%2E0%2E1%3E")
        self.assertIn('"data_base64":"/w=="', line)
        for count, stray in enumerate(["\x01", "\udcff"], 1):  # NATS lets both through.
            peer.publish(f"mlap/in/{stray}", "1")
            self.wait_for_outcome("unknown-node", count)
        self.daemon.stop()
        self.start_connected()
        self.wait_for_outcome("retained", 1)
        self.assertEqual(self.stats()["requests"], 0)


class Rights(brokers.TestCase):
    def test_a_socket_client_keeps_its_name_and_its_subtree(self):
        self.start_connected(clients={"pump7": {"token": "t", "send": ["site/a"]}})
        owner = self.submit(self.hello("pump7 token=t"), "1 site/a")
        peer, services = self.peer("mlap/ack/pump7"), self.peer("mlap/service/#")
        peer.publish("mlap/req/pump7", "HELLO pump7 token=t\nREQ 1 site/b\nREQ 2 site/a")
        self.assertEqual(peer.read_line(), "OK")
        self.assertRegex(peer.read_line(), "^ERR forbidden 2 ")
        peer.publish("mlap/in/site/a", "1")
        self.wait_for_outcome("refused", 1)

        self.operate("FLUSH")
        self.assertEqual(owner.read_ack().nodes, {"site/a": ["1"]})
        self.assertEqual(peer.read_ack().nodes, {"site/b": ["1"]})
        self.assertEqual(services.read_service()["nodes"], ["site", "site/b"])

    def test_the_lists_apply_from_a_reload_without_a_new_connection(self):
        self.start_connected()
        self.reload(mqtt=self.mqtt(send=["yard"], subscribe=[]))
        peer = self.peer("mlap/ack/a").subscribe("mlap/service/#")
        peer.publish("mlap/req/a", "REQ 1 site\nREQ 2 yard within=0")
        self.assertRegex(peer.read_line(), "^ERR forbidden 1 ")
        self.assertEqual(peer.read_ack().ids, ["2"])
        self.assertEqual(brokers.metrics(self.daemon)["mqtt_connections_total"], 1)
