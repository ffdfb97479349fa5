"""The soak's traffic. It comes in steps, so that a slow machine gets the same mix, only later."""

import random
import signal

import harness
import operated
from recovering import Sender, Subscriber

STEP_S = 0.1
STEPS_PER_ROUND = 100  # Each sender has one turn in a round.
STEPS_PER_RELOAD = 50
STEPS_PER_STALL = 300
RECONNECT_CHANCE = 0.02
TOKEN = "soak"
TERMS = {"tree": ["rate=2", "within=3s", "curve=1s:0,2s:40,9s:900"],
         "deadlines": ["within=500ms", "within=4s"], "timer": ["rate=1"]}


def settings_of(names, reloads):
    """Each reload changes a weight, a policy and a limit, and moves a node and a listener."""
    odd = reloads % 2
    gateways = {"gw{1..10}": {"weight": 8, "children": {"s{1..100}": 1}}}
    return operated.SETTINGS | {
        "listen": ["tcp://127.0.0.1:0", "unix:local.sock", f"unix:spare{odd}.sock"],
        "retain": {"bytes": "16MiB"},
        "limits": {"output_bytes": "1MiB", "curve_points": 64 + odd},
        "clients": {name: {"token": TOKEN} for name in names},
        "tree": {
            "tree": {"weight": 64 + odd, "children": gateways},
            "deadlines": {"weight": 64, "policy": "onltreed", "children": gateways},
            "timer": {"weight": 64, "policy": ["timer:1s", "rent-or-buy"][odd],
                      "children": gateways},
            "idle": {"weight": 1e9, "children": {f"spare{odd}": 1}},
        },
    }


class Load:
    def __init__(self, folder, connections):
        self.folder = folder
        self.control = folder / "control.sock"
        self.senders = [Sender(f"sensor{i}", TOKEN) for i in range(connections)]
        self.subscriber = Subscriber("uplink", TOKEN)
        self.steps = self.reloads = self.reconnects = 0
        self._random = random.Random(1)
        self._daemon = self._address = self._stalled = None

    def write_config(self):
        names = [peer.name for peer in [*self.senders, self.subscriber]]
        return operated.write_config(self.folder / "mlapd.yaml", settings_of(names, self.reloads))

    def connect(self, daemon):
        self._daemon, self._address = daemon, daemon.address("tcp:")
        for peer in [*self.senders, self.subscriber]:
            peer.connect(self._address)
        self._visit("REQ old idle")  # Pending to the end, which must not pin the journal.

    def step(self):
        self._take_turns(self.senders[self.steps % STEPS_PER_ROUND::STEPS_PER_ROUND])
        self._visit(f"REQ v {self._request()}", "REQ w idle/spare0", "REQ x idle/spare1", "BAD")
        if self._random.random() < RECONNECT_CHANCE:
            self._reconnect(self.subscriber)
        self.subscriber.catch_up()
        if self.steps % STEPS_PER_STALL == 0:
            self._stall()
        self.steps += 1
        if self.steps % STEPS_PER_RELOAD == 0:
            self._reload()

    def audit(self):
        """Serves what is left, and checks that each request was in exactly one service."""
        assert operated.ask(self.control, "FLUSH") == "OK"
        self.subscriber.catch_up()
        for sender in self.senders:
            sender.poll()
            self.subscriber.audit(sender)

    def _request(self):
        pick = self._random
        branch = pick.choice(list(TERMS))
        return (f"{branch}/gw{pick.randint(1, 10)}/s{pick.randint(1, 100)} "
                f"{pick.choice(TERMS[branch])} data={'x' * pick.randint(1, 60)}")

    def _take_turns(self, senders):
        for sender in senders:
            sender.send(self._request(), self._request())
        for sender in senders:
            sender.confirm()
            if self._random.random() < RECONNECT_CHANCE:
                self._reconnect(sender)

    def _reconnect(self, peer):
        peer.connect(self._address)
        self.reconnects += 1

    def _local_client(self):
        return harness.Client(harness.open_socket(f"unix:{self.folder}/local.sock"))

    def _visit(self, *lines):
        """A client without a name, which leaves before its answers."""
        client = self._local_client()
        client.send(*lines)
        client.close()

    def _stall(self):
        """A subscriber that never reads."""
        if self._stalled is not None:
            self._stalled.close()
        self._stalled = self._local_client()
        self._stalled.send("SUB")

    def _reload(self):
        self.reloads += 1
        self.write_config()
        if self.reloads % 3 == 0:
            self._daemon.process.send_signal(signal.SIGHUP)
        else:
            answer = operated.ask(self.control, "RELOAD")
            assert answer == "OK", answer
