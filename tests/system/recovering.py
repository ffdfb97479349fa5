"""Clients that recover as docs/protocol.md says, and keep books on what they were promised.

A broken connection raises ConnectionError, and connect() carries on from there. A broken promise
raises AssertionError.
"""

import collections
import json
from array import array

import harness


class Peer:
    def __init__(self, name, token=None):
        self.name = name
        self._hello = f"HELLO {name}" + (f" token={token}" if token else "")
        self._socket = self._reader = None

    def close(self):
        if self._socket is not None:
            self._reader.close()
            self._socket.close()
        self._socket = self._reader = None

    def _open(self, address):
        self.close()
        self._socket = harness.open_socket(address)
        self._reader = self._socket.makefile("rb", 1024)

    def _write(self, *lines):
        self._socket.sendall("".join(line + "\n" for line in lines).encode())

    def _lines_until(self, last):
        while (line := self._reader.readline()) != f"{last}\n".encode():
            if not line.endswith(b"\n"):
                raise ConnectionResetError(f"{self.name} was cut off")
            yield line[:-1].decode()


class Sender(Peer):
    """Its ids count from 0. `served_in[id]` is the service that acknowledged it, or 0."""

    def __init__(self, name, token=None):
        super().__init__(name, token)
        self.served_in = array("L")
        self.unacknowledged = {}
        self.resent = 0
        self._confirmed = set()
        self._last_service = 1

    def connect(self, address):
        self._open(address)
        self._write(f"{self._hello} from={self._last_service}")
        held = set()
        for line in self._lines_until("OK"):
            if line.startswith("HELD "):
                held.update(map(int, held_ids(line)))
            else:
                self._take_ack(line)
        assert held <= self.unacknowledged.keys(), f"{self.name}: held after their ACK: {held}"
        assert self._confirmed <= held, f"{self.name}: lost {self._confirmed - held}"
        self._confirmed = held
        missing = [line for id_, line in self.unacknowledged.items() if id_ not in held]
        self.resent += len(missing)
        self._write(*missing)

    def send(self, *requests):
        """Sends each "NODE KEY=VALUE..." under a fresh id, and a PING for confirm() to await."""
        lines = {id_: f"REQ {id_} {request}"
                 for id_, request in enumerate(requests, len(self.served_in))}
        self.served_in.extend([0] * len(lines))
        self.unacknowledged.update(lines)
        self._write(*lines.values(), "PING")

    def confirm(self):
        for line in self._lines_until("PONG"):
            self._take_ack(line)
        self._confirmed = set(self.unacknowledged)

    def poll(self):
        """Takes the ACKs that have come."""
        self.send()
        self.confirm()

    def _take_ack(self, line):
        ack = harness.Ack.parse(line)
        assert ack.service >= self._last_service, f"{self.name}: out of order: {line}"
        self._last_service = ack.service
        for id_ in map(int, ack.ids):
            assert self.served_in[id_] in (0, ack.service), f"{self.name}: {id_} served twice"
            self.served_in[id_] = ack.service
            self.unacknowledged.pop(id_, None)
            self._confirmed.discard(id_)


class Subscriber(Peer):
    """Must see every service once and in order, and each request of a Sender in only one."""

    def __init__(self, name, token=None):
        super().__init__(name, token)
        self.last_service = 0
        self._served_in = collections.defaultdict(lambda: array("L"))
        self._parts = []

    def connect(self, address):
        self._open(address)
        self._parts = []
        self._write(self._hello, f"SUB from={self.last_service + 1}")
        for command in "HELLO", "SUB":
            refusals = list(self._lines_until("OK"))
            assert not refusals, f"{command}: {refusals}"

    def catch_up(self):
        self._write("PING")
        for line in self._lines_until("PONG"):
            assert line.startswith("SERVICE "), line
            part = json.loads(line.removeprefix("SERVICE "))
            assert part["service"] == self.last_service + 1, f"after {self.last_service}: {line}"
            self._parts.extend(part["requests"])
            if not part.get("more"):
                self._carry_out()

    def _carry_out(self):
        self.last_service += 1
        for request in self._parts:
            if "client" in request:
                served_in, id_ = self._served_in[request["client"]], int(request["id"])
                served_in.extend([0] * (id_ + 1 - len(served_in)))
                assert served_in[id_] == 0, f"in two services: {request}"
                served_in[id_] = self.last_service
        self._parts = []

    def audit(self, sender):
        """Once all is served, both must agree on the service of every request."""
        assert not sender.unacknowledged, f"{sender.name}: unserved: {sender.unacknowledged}"
        assert sender.served_in == self._served_in[sender.name], f"{sender.name}: books differ"


def held_ids(line):
    return [id_ for part in line.split(" ")[1:] for id_ in part.split("=")[1].split(",")]
