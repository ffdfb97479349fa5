"""SIGKILL under traffic, again and again: no confirmed request is lost, and none is served twice.

MLAP_KILLS sets the number of kills.
"""

import concurrent.futures
import contextlib
import os
import random
import sys
import time

import operated
from recovering import Sender, Subscriber

KILLS = int(os.environ.get("MLAP_KILLS", 30))
LEAVES = {"weight": 1, "children": {"s{1..8}": 0.1}}
TREE = {"tree": LEAVES, "deadlines": LEAVES | {"policy": "onltreed"}, "slow": 1e9}
TERMS = {"tree": ["rate=20", "within=0", "curve=10ms:0,10ms:5"], "deadlines": ["within=15ms"]}

# So little history that kills also hit new segments and folds. It holds this many requests.
RETAIN = {"bytes": "1MiB"}
LEAD_MAX = 900


def random_request():
    if random.random() < 0.01:
        return "slow"  # Outlives every kill.
    branch = random.choice(list(TERMS))
    return (f"{branch}/s{random.randint(1, 8)} {random.choice(TERMS[branch])} "
            f"data={'x' * random.randrange(1, 400)}")


def follow_until_cut_off(subscriber, address):
    with contextlib.suppress(ConnectionError):
        subscriber.connect(address)
        while True:
            subscriber.catch_up()
            time.sleep(0.005)


class Kill(operated.TestCase):
    def setUp(self):
        super().setUp()
        self.senders = [Sender(f"sender{i}") for i in range(3)]
        self.subscriber = Subscriber("uplink")
        for peer in *self.senders, self.subscriber:
            self.addCleanup(peer.close)
        # A fixed port: after a kill, a free one could be another process's before a client calls.
        self.address = f"tcp://127.0.0.1:{self.reserve_port()}"
        self.settings.update(tree=TREE, retain=RETAIN, listen=[self.address])
        self.sent_when_in_step = 0

    def sent(self):
        return sum(len(sender.served_in) for sender in self.senders)

    def lead(self):
        """How many requests the client that is furthest behind may have missed."""
        return self.sent() - self.sent_when_in_step

    def send_until_cut_off(self, sender):
        with contextlib.suppress(ConnectionError):
            sender.connect(self.address)
            while True:
                count = random.randint(1, 20) if self.lead() < LEAD_MAX else 0
                sender.send(*(random_request() for _ in range(count)))
                sender.confirm()

    def bring_in_step(self):
        """Lets every client recover, and see a new service."""
        for sender in self.senders:
            sender.connect(self.address)
            sender.send("deadlines within=0")
            sender.confirm()
            operated.wait_until(lambda: sender.poll() or sender.served_in[-1], "it was served")
        self.subscriber.connect(self.address)
        self.subscriber.catch_up()
        self.sent_when_in_step = self.sent()

    def kill_under_traffic(self, pool):
        self.start()
        if self.lead() > LEAD_MAX / 2:
            self.bring_in_step()
        goal = self.sent() + 100
        clients = [pool.submit(self.send_until_cut_off, sender) for sender in self.senders]
        clients.append(pool.submit(follow_until_cut_off, self.subscriber, self.address))
        try:
            if random.random() < 0.8:  # Otherwise the kill may hit clients while they recover.
                operated.wait_until(lambda: self.sent() > goal or any(c.done() for c in clients),
                                    "traffic flowed")
            time.sleep(random.uniform(0, 0.03))
        finally:
            self.kill()
        for client in clients:
            client.result()

    def kill_while_starting(self):
        self.spawn()
        time.sleep(random.uniform(0, 0.01))
        self.kill()

    def test_no_confirmed_request_is_lost_and_none_is_in_two_services(self):
        with concurrent.futures.ThreadPoolExecutor(len(self.senders) + 1) as pool:
            for _ in range(KILLS):
                self.kill_under_traffic(pool)
                if random.random() < 0.2:
                    self.kill_while_starting()
        self.start()
        self.bring_in_step()
        self.operate("FLUSH")
        self.subscriber.catch_up()
        for sender in self.senders:
            sender.poll()
            self.subscriber.audit(sender)
        self.assertEqual(self.stats()["pending"], 0)
        self.assertGreater(self.sent(), 20 * KILLS)
        print(f"{KILLS} kills, {self.sent()} requests, {self.subscriber.last_service} services, "
              f"{sum(sender.resent for sender in self.senders)} resent", file=sys.stderr)
