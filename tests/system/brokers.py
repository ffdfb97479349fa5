"""Real MQTT brokers on loopback, and a small MQTT 3.1.1 client that shows every packet."""

import collections
import getpass
import json
import os
import re
import struct
import subprocess
import urllib.request

import harness
import operated
import programs

CONNECT, CONNACK, PUBLISH, PUBACK, SUBSCRIBE, SUBACK, DISCONNECT = 1, 2, 3, 4, 8, 9, 14


def is_built():
    return (programs.cmake_setting("MLAP_WITH_MOSQUITTO") == "ON"
            and programs.cmake_setting("MOSQUITTO_FOUND") == "1")


def environment():
    """Lets unpacked programs find the libraries that were unpacked with them."""
    folders = programs.UNPACKED.glob("**/lib/*-linux-*")
    return os.environ | {"LD_LIBRARY_PATH": os.pathsep.join(map(str, folders))}


def field(text):
    data = text.encode(errors="surrogateescape")
    return struct.pack(">H", len(data)) + data


def packet(kind, body, flags=0):
    header, length = bytearray([kind << 4 | flags]), len(body)
    while length >= 128:
        header.append(length % 128 | 128)
        length //= 128
    return bytes([*header, length]) + body


def publication(topic, payload, packet_id=1, retain=False):
    payload = payload.encode() if isinstance(payload, str) else payload
    return packet(PUBLISH, field(topic) + struct.pack(">H", packet_id) + payload, 2 | retain)


class End:
    """Either end of an MQTT connection."""

    def __init__(self, connection, timeout=harness.TIMEOUT_S):
        self.socket = connection
        self.socket.settimeout(timeout)
        self.messages = collections.deque()
        self._input = bytearray()

    def close(self):
        self.socket.close()

    def _take_packet(self):
        length = 0
        for place, byte in enumerate(self._input[1:5]):
            length |= (byte & 127) << 7 * place
            if byte < 128 and len(self._input) >= place + 2 + length:
                first, body = self._input[0], bytes(self._input[place + 2:place + 2 + length])
                del self._input[:place + 2 + length]
                return first, body
            if byte < 128:
                break
        return None

    def read_packet(self):
        """Returns its kind and body. A message is confirmed, and added to `messages`."""
        while (taken := self._take_packet()) is None:
            if not (more := self.socket.recv(1 << 18)):
                raise ConnectionResetError("the other end closed the connection")
            self._input += more
        first, body = taken
        if first >> 4 == PUBLISH:
            end = 2 + int.from_bytes(body[:2], "big")
            start = end + 2 if first & 6 else end
            self.messages.append((body[2:end].decode(), body[start:].decode()))
            if first & 6:
                self.socket.sendall(packet(PUBACK, body[end:start]))
        return first >> 4, body

    def expect(self, kind):
        while (answer := self.read_packet())[0] != kind:
            pass
        return answer[1]


class Peer(End):
    """A client at QoS 1. With a name, its session is persistent."""

    def __init__(self, port, name="", timeout=harness.TIMEOUT_S):
        super().__init__(harness.open_socket(f"tcp://127.0.0.1:{port}"), timeout)
        self._packet_id = 0
        try:
            self.socket.sendall(packet(CONNECT, field("MQTT") + bytes([4, 0 if name else 2, 0, 0])
                                       + field(name or os.urandom(8).hex())))
            if self.expect(CONNACK)[1] != 0:
                raise ConnectionRefusedError("the broker refused the session")
        except OSError:
            self.close()
            raise

    def subscribe(self, topic):
        self.socket.sendall(packet(SUBSCRIBE, b"\xff\xff" + field(topic) + b"\1", 2))
        if self.expect(SUBACK)[2] != 1:
            raise ConnectionRefusedError("the broker refused the subscription")
        return self

    def post(self, topic, payload, retain=False):
        self._packet_id = self._packet_id % 65000 + 1
        self.socket.sendall(publication(topic, payload, self._packet_id, retain))

    def publish(self, topic, *payloads, retain=False):
        """Returns once the broker has confirmed them."""
        for payload in payloads:
            self.post(topic, payload, retain)
        for _ in payloads:
            self.expect(PUBACK)

    def read(self):
        """Returns the topic and the payload of the next message."""
        while not self.messages:
            self.read_packet()
        return self.messages.popleft()

    def read_line(self):
        return self.read()[1]

    def read_ack(self):
        return harness.Ack.parse(self.read_line())

    def read_service(self):
        return json.loads(self.read_line())


class Broker:
    """Started by start(), at `port`. It writes its output to `log`."""

    def __init__(self, config, port, program, text):
        self.port = port
        self.url = f"mqtt://127.0.0.1:{port}"
        self.log = config.with_suffix(".log")
        self._command = [programs.find(program), "-c", config]
        self.process = None
        config.write_text(text)

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log,
                                            env=environment())
        return self

    def wait(self):
        """Returns once it accepts a session."""
        def accepts():
            if self.process.poll() is not None:
                raise AssertionError(f"the broker exited:\n{self.log.read_text()}")
            try:
                Peer(self.port, timeout=2).close()
            except OSError:
                return False
            return True

        operated.wait_until(accepts, "the broker accepts a session")
        return self

    def stop(self):
        self.process.terminate()
        self.process.wait(harness.TIMEOUT_S)

    def kill(self):
        if self.process is not None:
            self.process.kill()
            self.process.wait()


def mosquitto(folder, port, settings=""):
    return Broker(folder / f"mosquitto-{port}.conf", port, "mosquitto", f"""
user {getpass.getuser()}
per_listener_settings true
persistence true
persistence_location {folder}/
persistence_file mosquitto-{port}.db
max_queued_messages 0
set_tcp_nodelay true
listener {port} 127.0.0.1
allow_anonymous true
{settings}
""")


def nats_cluster(folder, reserve_port, size):
    routes = [f"127.0.0.1:{reserve_port()}" for _ in range(size)]
    nodes = []
    for route in routes:
        port = reserve_port()
        settings = {"server_name": f"node{port}", "listen": "127.0.0.1:-1",
                    "jetstream": {"store_dir": f"{folder}/nats-{port}"},
                    "mqtt": {"listen": f"127.0.0.1:{port}", "ack_wait": "2s"}}
        if size > 1:
            settings["cluster"] = {"name": "fleet", "listen": route,
                                   "routes": [f"nats://{other}" for other in routes]}
        nodes.append(Broker(folder / f"nats-{port}.conf", port, "nats-server",
                            json.dumps(settings, indent=1)))
    return nodes


def metrics(daemon):
    """The samples, by their names without `mlapd_`."""
    address = daemon.wait_for_log(r"for metrics on tcp://(\S+)")[1]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://{address}/metrics", timeout=harness.TIMEOUT_S) as answer:
        samples = re.findall(r"^mlapd_(\S+) (\S+)$", answer.read().decode(), re.MULTILINE)
    return {name: float(value) for name, value in samples}


class TestCase(operated.TestCase):
    """`broker` is a Mosquitto that is yet to be started, and `settings` names it."""

    def setUp(self):
        if not is_built():
            self.skipTest("mlapd was built without libmosquitto")
        super().setUp()
        self.broker = self.add_mosquitto()
        self.settings.update(metrics="127.0.0.1:0", mqtt={"broker": self.broker.url})

    def add_mosquitto(self, settings=""):
        broker = mosquitto(self.folder, self.reserve_port(), settings)
        self.addCleanup(broker.kill)
        return broker

    def use_nats(self):
        self.broker, = nats_cluster(self.folder, self.reserve_port, 1)
        self.addCleanup(self.broker.kill)
        self.settings["mqtt"] = {"broker": self.broker.url}

    def mqtt(self, **changes):
        return self.settings["mqtt"] | changes

    def start_connected(self, **changes):
        if self.broker.process is None:
            self.broker.start().wait()
        self.start(**changes)
        self.wait_for_connection()

    def wait_for_connection(self, count=1):
        self.daemon.wait_for_log(": connected as ", count)

    def peer(self, topic=None, name=""):
        peer = Peer(self.broker.port, name)
        self.addCleanup(peer.close)
        return peer.subscribe(topic) if topic else peer

    def wait_for_metric(self, name, value):
        operated.wait_until(lambda: metrics(self.daemon)[name] == value, f"{name} is {value}")

    def wait_for_outcome(self, outcome, count):
        self.wait_for_metric(f'mqtt_received_total{{outcome="{outcome}"}}', count)
