#!/usr/bin/env python3
"""Sends each line of standard input as a request's data, and waits until all are acknowledged.

Usage: client.py HOST PORT NAME NODE < readings      (with the name's token, if any, in $MLAP_TOKEN)
"""

import os
import socket
import sys
import time
import uuid

ATTEMPTS = 30
TRY_LATER = {"too-many-pending", "too-many-connections", "disk-full", "disk-error", "no-memory",
             "shutting-down"}


def ids_in(groups: list[str]) -> set[str]:
    return {id_ for group in groups for id_ in group.partition("=")[2].split(",")}


class Client:
    def __init__(self, name: str, node: str, readings: list[str]) -> None:
        self.hello = f"HELLO {name}"
        if token := os.environ.get("MLAP_TOKEN"):
            self.hello += f" token={token}"
        run = uuid.uuid4().hex  # Fresh ids cannot be confused with an earlier run's.
        self.pending = {f"{run}-{number}": f"REQ {run}-{number} {node} data={data}\n"
                        for number, data in enumerate(readings, 1)}
        self.last_service = 1

    def take_ack(self, words: list[str]) -> None:
        self.last_service = int(words[0])
        for id_ in ids_in(words[2:]):
            if self.pending.pop(id_, None):
                print(id_, "served in", self.last_service, flush=True)

    def converse(self, connection: socket.socket) -> None:
        """Returns when nothing is pending, or it is time to connect again."""
        held: set[str] = set()
        connection.sendall(f"{self.hello} from={self.last_service}\n".encode())
        with connection.makefile("rb") as lines:
            # A last line without its LF is cut short, and so is the id at its end.
            while self.pending and (line := lines.readline()).endswith(b"\n"):
                verb, *words = line.decode().split()
                if verb == "ACK":
                    self.take_ack(words)
                elif verb == "HELD":
                    held |= ids_in(words)
                elif verb == "OK":
                    missing = (text for id_, text in self.pending.items() if id_ not in held)
                    connection.sendall("".join(missing).encode())
                elif verb == "ERR":
                    print(line.decode(), end="", file=sys.stderr)
                    if words[0] in TRY_LATER:
                        return
                    if words[0] != "history-gone":
                        sys.exit(1)


def main() -> None:
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    host, port, name, node = sys.argv[1:]
    client = Client(name, node, [line.rstrip("\n") for line in sys.stdin])
    for _ in range(ATTEMPTS):
        try:
            with socket.create_connection((host, int(port))) as connection:
                client.converse(connection)
        except OSError as error:
            print(error, file=sys.stderr)
        if not client.pending:
            return
        time.sleep(1)
    sys.exit(f"gave up with {len(client.pending)} unacknowledged")


if __name__ == "__main__":
    main()
