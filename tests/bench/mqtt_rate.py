"""Requests a second through each broker and back. tests/bench/mqtt starts it."""

import os
import statistics
import time

import brokers

SECONDS, RUNS = 2, 3
LEAVES = 100
TREE = {"site": {"weight": 64, "children": {f"s{{1..{LEAVES}}}": 1}}}


class Readings:
    """Counted as they come back in services."""

    answers, per_message, window = "mlap/service/#", 1, 1000

    @staticmethod
    def message(number):
        return f"mlap/in/site/s{number % LEAVES + 1}", "21.5"

    @staticmethod
    def count(line):
        return line.count('"id":')


class Lines:
    """Counted as they come back in ACKs."""

    answers = "mlap/ack/bench"

    def __init__(self, per_message, window):
        self.per_message, self.window = per_message, window

    def message(self, number):
        return "mlap/req/bench", "\n".join(
            f"REQ {id_} site/s{id_ % LEAVES + 1}"
            for id_ in range(number, number + self.per_message))

    @staticmethod
    def count(line):
        if not line.startswith("ACK "):
            raise AssertionError(line)
        return line.count("=") + line.count(",")


def measure(peer, load):
    """Keeps a window of requests unanswered, and waits for every one of them at the end."""
    sent = answered = 0
    start = time.monotonic()
    while (sending := time.monotonic() < start + SECONDS) or answered < sent:
        while sending and sent - answered < load.window:
            peer.post(*load.message(sent))
            sent += load.per_message
        answered += load.count(peer.read_line())
    return answered / (time.monotonic() - start)


def rate(kind, load, **mqtt):
    case = brokers.TestCase()
    case.setUp()
    try:
        if kind == "nats-server":
            case.use_nats()
        case.start_connected(tree=TREE, policy="timer:5ms", mqtt=case.mqtt(**mqtt))
        peer = case.peer(load.answers)
        return statistics.median(measure(peer, load) for _ in range(RUNS))
    finally:
        case.doCleanups()


def main():
    kinds = ["Mosquitto", "nats-server"]
    rows = [("One message on `in` each", Readings, {}),
            ("The same, with `confirm_after_sync`", Readings, {"confirm_after_sync": True}),
            ("One `REQ` in a message", Lines(1, 1000), {}),
            ("100 `REQ`s in a message", Lines(100, 20000), {})]
    print(f"{os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f} at the start\n")
    print("| Requests a second |", " | ".join(kinds), "|\n|---|---|---|")
    for name, load, mqtt in rows:
        rates = [f"{round(rate(kind, load, **mqtt), -2):,.0f}" for kind in kinds]
        print(f"| {name} |", " | ".join(rates), "|", flush=True)


if __name__ == "__main__":
    main()
