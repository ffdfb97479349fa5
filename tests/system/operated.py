"""A daemon as an operator runs it: with a journal and a control socket, reloaded and restarted."""

import json
import os
import signal
import socket
import time
from pathlib import Path

import harness
from recovering import held_ids

# Without a deadline, a request at this tree waits for days.
TREE = {"site": {"weight": 1e6, "children": {"a": 1, "b": 1}}, "yard": 1e6}
SETTINGS = {"listen": ["tcp://127.0.0.1:0"], "control": "control.sock", "state": "state",
            "tree": TREE}


def write_config(path, settings):
    """Replaces the file in one step. A setting of None is left out."""
    draft = path.with_suffix(".new")
    draft.write_text("".join(f"{key}: {json.dumps(value)}\n"
                             for key, value in settings.items() if value is not None))
    draft.replace(path)
    return path


def wait_until(condition, what):
    """Polls for what no line announces, and returns the condition's value."""
    give_up = time.monotonic() + harness.TIMEOUT_S
    while not (value := condition()):
        if time.monotonic() > give_up:
            raise AssertionError(f"waited in vain until {what}")
        time.sleep(0.01)
    return value


def read_until(client, last):
    return list(iter(client.read_line, last))


def ask(control_path, command):
    """Returns the control socket's answer."""
    client = harness.Client(harness.open_socket(f"unix:{control_path}"))
    try:
        client.send(command)
        return client.read_line()
    finally:
        client.close()


def read_stats(control_path):
    return json.loads(ask(control_path, "STATS").removeprefix("STATS "))


def count_descriptors(daemon):
    return len(os.listdir(f"/proc/{daemon.process.pid}/fd"))


def disk_bytes(folder):
    """What `du` would say, so with the journal's reserve."""
    total = 0
    for path in Path(folder).iterdir():
        try:
            total += path.stat().st_blocks * 512
        except FileNotFoundError:
            pass  # Folded away since the listing.
    return total


class TestCase(harness.TestCase):
    """`settings` is the config, and `daemon` the latest daemon that was started on it."""

    def setUp(self):
        super().setUp()
        self.settings = dict(SETTINGS)
        self.state = self.folder / "state"
        self.control = self.folder / "control.sock"
        self.popen_options = {}

    def configure(self, **changes):
        self.settings.update(changes)
        return write_config(self.folder / "mlapd.yaml", self.settings)

    def spawn(self, **changes):
        """Like start(), without waiting for the outcome."""
        self.daemon = harness.Daemon(self.configure(**changes), cwd=self.folder,
                                     **self.popen_options)
        self.addCleanup(self.daemon.close)

    def start(self, **changes):
        self.spawn(**changes)
        self.daemon.wait_for_log(r"\bready\b")

    def kill(self):
        self.daemon.stop(signal.SIGKILL)

    def restart(self, **changes):
        self.kill()
        self.start(**changes)

    def refusal_to_start(self, *flags, **changes):
        return self.mlapd("-c", self.configure(**changes), *flags, status=1).stderr

    def operate(self, command):
        self.assertEqual(ask(self.control, command), "OK")

    def stats(self):
        return read_stats(self.control)

    def reload(self, **changes):
        self.configure(**changes)
        self.operate("RELOAD")

    def failed_reload(self, **changes):
        """Returns the ERR line, and forgets the changes."""
        write_config(self.folder / "mlapd.yaml", self.settings | changes)
        answer = ask(self.control, "RELOAD")
        self.assertRegex(answer, "^ERR reload-failed - ")
        return answer

    def connect(self, address=None):
        client = harness.Client(harness.open_socket(address or self.daemon.address()))
        self.addCleanup(client.close)
        return client

    def hello(self, words, address=None):
        """Returns a named client. Its `recovered` holds the lines that came before the OK."""
        client = self.connect(address)
        client.send(f"HELLO {words}")
        client.recovered = read_until(client, "OK")
        return client

    def submit(self, client, *requests):
        """Returns the client once each "ID NODE KEY=VALUE..." is confirmed."""
        client.send(*(f"REQ {request}" for request in requests))
        client.ping()
        return client

    def serve(self, client, request):
        """Has one request served at once, and returns its ACK."""
        id_, node, *terms = request.split(" ", 2)
        client.send(" ".join(["REQ", id_, node, "within=0", *terms]))
        return client.read_ack()

    def held(self, name):
        return sorted(id_ for line in self.hello(name).recovered for id_ in held_ids(line))

    def history(self, words="from=1", client=None):
        """Returns the JSON of each SERVICE line that a SUB catches up on."""
        client = client or self.connect()
        client.send(f"SUB {words}", "PING")
        client.expect("OK")
        return [json.loads(line.removeprefix("SERVICE ")) for line in read_until(client, "PONG")]

    def assert_refused(self, client, line, code, cause=""):
        client.send(line)
        refusal = client.read_error()
        self.assertEqual(refusal[0], code, refusal)
        self.assertIn(cause, refusal[2])

    def assert_dismissed(self, client, code):
        self.assertEqual(client.read_error()[0], code)
        self.assertEqual(client.read_to_end(), [])

    def reserve_port(self):
        """Returns a loopback port that the daemon can bind, and that the system gives to nobody."""
        holder = socket.socket()
        self.addCleanup(holder.close)
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        return holder.getsockname()[1]


def ids_of(service):
    return [request["id"] for request in service["requests"]]
