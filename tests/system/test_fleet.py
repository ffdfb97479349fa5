"""Several daemons that share one config file, and one broker or cluster."""

import contextlib
import itertools
import os
import socket
import time

import brokers
import harness
import operated
from operated import read_until


def instance(name, *branches):
    return {"branches": branches, "state": f"{name}.state", "control": f"{name}.sock"}


class FleetCase(brokers.TestCase):
    def setUp(self):
        super().setUp()
        self.settings.update(
            tree={"site{1..4}": {"weight": 1e6, "children": {"s": 1}}}, state=None, control=None,
            instances={"east": instance("east", "site{1..2}"),
                       "west": instance("west", "site3", "site4")})

    def start_instance(self, name):
        daemon = self.launch(self.configure(), env=os.environ | {"MLAP_INSTANCE": name})
        daemon.wait_for_log(f"connected as 'mlapd-{name}'")
        return daemon

    def tell(self, name, command):
        self.assertEqual(operated.ask(self.folder / f"{name}.sock", command), "OK")


class Shares(FleetCase):
    def setUp(self):
        super().setUp()
        self.broker.start().wait()
        self.east, self.west = map(self.start_instance, ["east", "west"])
        self.sensor = self.peer("mlap/ack/a")

    def exchange(self, *lines):
        """Returns what both daemons answer."""
        self.sensor.publish("mlap/req/a", "\n".join([*lines, "PING"]))
        return sorted(read_until(self.sensor, "PONG") + read_until(self.sensor, "PONG"))

    def test_each_line_is_answered_by_one_daemon(self):
        answers = self.exchange("REQ 1 site1/s", "REQ 2 /site3/s", "REQ 3 site3/t", "REQ 4 site9",
                                "REQ 5 site4 rate=x", "nonsense")
        self.assertEqual([answer.split()[1:3] for answer in answers],
                         [["bad-value", "5"], ["unknown-command", "-"], ["unknown-node", "3"],
                          ["unknown-node", "4"]])
        self.assertEqual(self.exchange("HELLO"), ["HELD site1/s=1", "HELD site3/s=2", "OK", "OK"])
        self.assertEqual(self.exchange("HELLO from=1 node=site3/s"), ["HELD site3/s=2", "OK"])

    def test_a_reading_is_taken_once(self):
        self.sensor.publish("mlap/in/site4/s", "21.5")
        for self.daemon, outcome in (self.east, "other-daemon"), (self.west, "taken"):
            self.wait_for_outcome(outcome, 1)
            self.wait_for_metric("requests_total", outcome == "taken")

    def test_a_socket_client_is_sent_to_the_other_daemon(self):
        client = self.east.connect()
        self.assert_refused(client, "REQ 1 site3/s", "other-daemon", "'site3'")
        self.assert_refused(client, "SUB site3", "other-daemon")

    def test_a_branch_moves_without_loss(self):
        self.exchange("REQ before site2/s")
        self.configure(instances={"east": instance("east", "site1"),
                                  "west": instance("west", "site{2..4}")})
        self.tell("west", "RELOAD")
        self.exchange("REQ between site2/s")
        self.tell("east", "RELOAD")
        self.exchange("REQ after site2/s")
        self.tell("east", "FLUSH site2")
        self.assertEqual(self.sensor.read_ack().ids, ["before", "between"])
        self.tell("west", "FLUSH site2")
        self.assertEqual(self.sensor.read_ack().ids, ["after", "between"])

    def test_the_environment_names_the_instance(self):
        self.assertIn("MLAP_INSTANCE", self.refusal_to_start())
        status = self.run_program("env", "MLAP_INSTANCE=west", harness.MLAP, "status", "-c",
                                  self.configure(control="other.sock"))
        self.assertIn("west.state", status.stdout)

    def test_the_tool_asks_for_the_instance_that_it_lacks(self):
        for command in "status", "reload", "flush", "journal", "export":
            self.assertIn("MLAP_INSTANCE",
                          self.mlap(command, "-c", self.configure(), status=1).stderr)


class Sender:
    """Resends all that is not acknowledged each second, and moves on from a node that fails."""

    def __init__(self, name, ports):
        self.name, self.ports = name, itertools.cycle(ports)
        self.peer, self.unacknowledged, self.resend_at = None, {}, 0
        self.heard_at = 0

    def add(self, id_, node):
        self.unacknowledged[id_] = f"REQ {id_} {node} within=50ms"
        self.resend_at = 0

    def close(self):
        if self.peer is not None:
            self.peer.close()
        self.peer = None

    def work(self):
        try:
            self._send()
            with contextlib.suppress(socket.timeout):
                while True:
                    for id_ in self.peer.read_ack().ids:
                        self.unacknowledged.pop(id_, None)
                    self.heard_at = time.monotonic()
        except OSError:
            self.close()

    def _send(self):
        if self.unacknowledged and time.monotonic() > self.heard_at + 8:
            self.close()
        if self.peer is None:
            self.peer = brokers.Peer(next(self.ports), timeout=2)
            self.peer.subscribe(f"mlap/ack/{self.name}").socket.settimeout(0.01)
            self.heard_at = time.monotonic()
        if self.unacknowledged and time.monotonic() >= self.resend_at:
            self.peer.post(f"mlap/req/{self.name}", "\n".join(self.unacknowledged.values()))
            self.resend_at = time.monotonic() + 1


class Cluster(FleetCase):
    def test_every_request_is_acknowledged_while_a_node_is_stopped(self):
        nodes = brokers.nats_cluster(self.folder, self.reserve_port, 3)
        for node in nodes:
            self.addCleanup(node.start().kill)
        for node in nodes:
            node.wait()
        self.settings["mqtt"] = {"broker": [node.url for node in nodes], "keepalive": "5s"}
        daemons = [self.start_instance(name) for name in ("east", "west")]
        ports = [node.port for node in nodes]
        senders = [Sender(f"s{first}", ports[first:] + ports[:first]) for first in range(3)]
        for sender in senders:
            self.addCleanup(sender.close)

        def finish():
            for sender in senders:
                sender.work()
            return not any(sender.unacknowledged for sender in senders)

        sent = set()
        for turn in range(20):
            for sender, site in itertools.product(senders, range(1, 5)):
                sent.add(id_ := f"{sender.name}-{turn}-{site}")
                sender.add(id_, f"site{site}/s")
            finish()
            if turn == 0:
                operated.wait_until(finish, "the whole cluster works")
            elif turn == 10:
                used = int(daemons[0].wait_for_log(r"port (\d+): connected as")[1])
                nodes[ports.index(used)].kill()
        operated.wait_until(finish, "every request is acknowledged")

        daemons[0].wait_for_log(": connected as", 2)
        served = [{id_ for service in self.history(client=daemon.connect())
                   for id_ in operated.ids_of(service)} for daemon in daemons]
        self.assertEqual(served, [{id_ for id_ in sent if id_[-1] in sites}
                                  for sites in ("12", "34")])
