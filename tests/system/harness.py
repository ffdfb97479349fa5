"""Runs the built programs and talks to them, for the system tests.

    class Example(harness.TestCase):
        def test_a_request_is_acknowledged(self):
            client = self.start_daemon("tree: {site: 0.01}").connect()
            client.send("REQ a1 site")
            self.assertEqual(client.read_ack().ids, ["a1"])

Whatever a test starts is stopped after it. An unclean exit or a sanitizer report fails the test.
To run one by hand, in this folder: python3 -B -m unittest test_daemon_protocol -k half_close
MLAP_BUILD names the folder that holds mlapd and mlap, if that is not build/.
"""

import dataclasses
import json
import os
import re
import signal
import socket
import subprocess
import tempfile
import textwrap
import threading
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("MLAP_BUILD", ROOT / "build")).resolve()
MLAPD = BUILD / "mlapd"
MLAP = BUILD / "mlap"

# Bounds every wait. Only a failing test reaches it, so it can be generous.
TIMEOUT_S = 30

SANITIZER_REPORT = re.compile(r"(ERROR|WARNING|SUMMARY): \w+Sanitizer|: runtime error: ")


def assert_no_sanitizer_report(stderr):
    if SANITIZER_REPORT.search(stderr):
        raise AssertionError(f"sanitizer report:\n{stderr}")


def open_socket(address):
    """Connects to tcp://HOST:PORT, tcp://[HOST]:PORT or unix:PATH."""
    if address.startswith("unix:"):
        family, target = socket.AF_UNIX, address.removeprefix("unix:")
    else:
        host, _, port = address.removeprefix("tcp://").rpartition(":")
        family = socket.AF_INET6 if host.startswith("[") else socket.AF_INET
        target = (host.strip("[]"), int(port))
    connection = socket.socket(family)
    try:
        connection.settimeout(TIMEOUT_S)
        if family != socket.AF_UNIX:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.connect(target)
    except OSError:
        connection.close()
        raise
    return connection


@dataclasses.dataclass
class Ack:
    """One ACK line. `nodes` maps each node to its ids."""

    service: int
    time: float
    nodes: dict

    @classmethod
    def parse(cls, line):
        match = re.fullmatch(r"ACK (\d+) (\d+\.\d{6})((?: [^ =,]+=[^ =,]+(?:,[^ =,]+)*)+)", line)
        if not match:
            raise AssertionError(f"expected an ACK, got {line!r}")
        nodes = {}
        for part in match[3][1:].split(" "):
            node, ids = part.split("=")
            nodes.setdefault(node, []).extend(ids.split(","))
        return cls(int(match[1]), float(match[2]), nodes)

    @property
    def ids(self):
        return sorted(id_ for ids in self.nodes.values() for id_ in ids)


class Client:
    """One connection that speaks the line protocol."""

    def __init__(self, connection):
        self.socket = connection
        self._reader = connection.makefile("rb")

    def send(self, *lines):
        """Sends the lines in one write, each with its LF."""
        self.send_bytes("".join(line + "\n" for line in lines).encode())

    def send_bytes(self, data):
        self.socket.sendall(data)

    def half_close(self):
        self.socket.shutdown(socket.SHUT_WR)

    def close(self):
        self._reader.close()
        self.socket.close()

    def read_line(self):
        """Returns the next line without its LF."""
        line = self._reader.readline()
        if not line.endswith(b"\n"):
            raise AssertionError(f"the connection closed where a line was expected: {line!r}")
        return line[:-1].decode()

    def read_to_end(self):
        """Returns every line that comes before the daemon closes the connection."""
        lines = []
        while self._reader.peek(1):
            lines.append(self.read_line())
        return lines

    def expect(self, expected):
        line = self.read_line()
        if line != expected:
            raise AssertionError(f"expected {expected!r}, got {line!r}")

    def ping(self):
        """Proves that all sent so far was accepted, and that nothing else has come back."""
        self.send("PING")
        self.expect("PONG")

    def read_ack(self):
        return Ack.parse(self.read_line())

    def read_service(self):
        """Returns the JSON of one SERVICE line."""
        return json.loads(self._read_after("SERVICE "))

    def read_error(self):
        """Returns the code, id and text of one ERR line."""
        code, id_, text = self._read_after("ERR ").split(" ", 2)
        return code, id_, text

    def _read_after(self, prefix):
        line = self.read_line()
        if not line.startswith(prefix):
            raise AssertionError(f"expected {prefix}..., got {line!r}")
        return line.removeprefix(prefix)


class Daemon:
    """A running mlapd. `log` holds the lines of its standard error so far."""

    def __init__(self, config_path, command=(MLAPD,), **popen_options):
        self.config_path = config_path
        self.log = []
        self._log_changed = threading.Condition()
        self._log_ended = False
        self._clients = []
        self._reaped = False
        self.process = subprocess.Popen(
            [*command, "-c", config_path], stdin=subprocess.DEVNULL, stderr=subprocess.PIPE,
            encoding="utf-8", errors="replace", **popen_options)
        self._log_reader = threading.Thread(target=self._read_log, daemon=True)
        self._log_reader.start()

    def _read_log(self):
        with self.process.stderr as stream:
            for line in stream:
                with self._log_changed:
                    self.log.append(line.rstrip("\n"))
                    self._log_changed.notify_all()
        with self._log_changed:
            self._log_ended = True
            self._log_changed.notify_all()

    @property
    def log_text(self):
        return "\n".join(self.log)

    def wait_for_log(self, pattern, count=1):
        """Waits until `count` lines of the log match, and returns the last of those matches."""
        def matches():
            return [match for line in self.log if (match := re.search(pattern, line))]

        with self._log_changed:
            self._log_changed.wait_for(
                lambda: self._log_ended or len(matches()) >= count, TIMEOUT_S)
            if len(matches()) < count:
                raise AssertionError(f"mlapd did not log {pattern!r}:\n{self.log_text}")
            return matches()[count - 1]

    @property
    def addresses(self):
        return re.findall(r"listening on (tcp://\S+|unix:.+)", self.log_text)

    def address(self, prefix=""):
        """Returns the first listener whose address starts with `prefix`, such as "unix:"."""
        for address in self.addresses:
            if address.startswith(prefix):
                return address
        raise AssertionError(f"mlapd has no {prefix} listener:\n{self.log_text}")

    def connect(self, prefix=""):
        client = Client(open_socket(self.address(prefix)))
        self._clients.append(client)
        return client

    def subscribe(self, node=""):
        client = self.connect()
        client.send(f"SUB {node}".strip())
        client.expect("OK")
        return client

    def stop(self, signal_number=signal.SIGTERM):
        """Sends the signal and checks the exit. Clients can still read what they were sent."""
        self.process.send_signal(signal_number)
        self.wait(-signal.SIGKILL if signal_number == signal.SIGKILL else 0)

    def wait(self, status=0):
        """Waits for the daemon to exit with `status`."""
        self._reaped = True
        try:
            self.process.wait(TIMEOUT_S)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
            raise AssertionError(f"mlapd did not exit:\n{self.log_text}") from None
        self._log_reader.join(TIMEOUT_S)
        assert_no_sanitizer_report(self.log_text)
        if self.process.returncode != status:
            raise AssertionError(f"mlapd exited with {self.process.returncode}:\n{self.log_text}")

    def close(self):
        for client in self._clients:
            client.close()
        if self._reaped:
            return
        if self.process.poll() is not None:
            self.wait()
            raise AssertionError(f"mlapd exited unasked:\n{self.log_text}")
        self.stop()


class TestCase(unittest.TestCase):
    """Gives each test an empty `folder`, which is also where the programs run."""

    maxDiff = None

    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="mlap-")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, content):
        """Writes bytes as they are, or text without its indentation. Returns the path."""
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            content = textwrap.dedent(content).removeprefix("\n").encode()
        path.write_bytes(content)
        return path

    def run_program(self, program, *arguments, stdin="", status=0):
        """Runs to the end and checks the exit status. Returns `stdout` and `stderr` as text."""
        result = subprocess.run(
            [program, *map(str, arguments)], cwd=self.folder, capture_output=True,
            input=stdin.encode() if isinstance(stdin, str) else stdin, timeout=TIMEOUT_S)
        result.stdout = result.stdout.decode()
        result.stderr = result.stderr.decode(errors="replace")
        assert_no_sanitizer_report(result.stderr)
        self.assertEqual(result.returncode, status, f"{result.args}\n{result.stderr}")
        return result

    def mlap(self, *arguments, **options):
        return self.run_program(MLAP, *arguments, **options)

    def mlapd(self, *arguments, **options):
        return self.run_program(MLAPD, *arguments, **options)

    def start_daemon(self, config, name="mlapd.yaml", **popen_options):
        """Returns once it is ready. A config without `listen` gets a free loopback port."""
        config = textwrap.dedent(config)
        if not re.search(r"^listen:", config, re.MULTILINE):
            config += '\nlisten: ["tcp://127.0.0.1:0"]\n'
        return self.launch(self.write(name, config), **popen_options)

    def launch(self, config_path, ready=True, **options):
        """Starts a daemon on a config file as it is. `command` may wrap or replace mlapd."""
        daemon = Daemon(config_path, cwd=self.folder, **options)
        self.addCleanup(daemon.close)
        if ready:
            daemon.wait_for_log(r"\bready\b")
        return daemon
