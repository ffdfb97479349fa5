"""Starts mlapd with a journal, keeps it under mixed load on loopback, and checks that its memory,
descriptors and disk stay flat and that every request is served once."""

import argparse
import resource
import sys
import tempfile
import time
from pathlib import Path

import harness
import operated
from load import STEP_S, Load

ROWS = 20
MIB = 1024 * 1024

# After a third of the run for warm-up, the last third's peak may exceed the second's by this share.
GROWTH_ALLOWED = {"memory MiB": 0.05, "descriptors": 0.002, "disk MiB": 0.10}
COUNTS = ["connections", "pending", "requests", "services", "reloads"]


def measure(daemon, folder):
    resident_pages = int(Path(f"/proc/{daemon.process.pid}/statm").read_text().split()[1])
    return {"memory MiB": round(resident_pages * resource.getpagesize() / MIB, 1),
            "descriptors": operated.count_descriptors(daemon),
            "disk MiB": round(operated.disk_bytes(folder / "state") / MIB, 1)}


def peaks(samples):
    return {name: max(sample[name] for sample in samples) for name in GROWTH_ALLOWED}


def print_row(cells):
    print("".join(f"{cell:>13}" for cell in cells), flush=True)


def drive(load, until):
    while (now := time.monotonic()) < until:
        load.step()
        time.sleep(max(0, now + STEP_S - time.monotonic()))


def run(load, daemon, seconds):
    """Returns a sample for each second. A row of the table has the peaks since the last."""
    started = time.monotonic()
    samples = []
    per_row = seconds // ROWS
    print_row(["second", *GROWTH_ALLOWED, *COUNTS])
    for second in range(1, seconds + 1):
        drive(load, started + second)
        samples.append(measure(daemon, load.folder))
        if second % per_row == 0:
            stats = operated.read_stats(load.control)
            print_row([second, *peaks(samples[-per_row:]).values(), *map(stats.get, COUNTS)])
    return samples


def report_growth(samples):
    third = len(samples) // 3
    before, after = peaks(samples[third:-third]), peaks(samples[-third:])
    flat = {name: after[name] <= before[name] * (1 + allowed)
            for name, allowed in GROWTH_ALLOWED.items()}
    for name in flat:
        print(f"{name}: peak {before[name]} in the second third, {after[name]} in the last: "
              f"{'flat' if flat[name] else 'GROWING'}")
    return all(flat.values())


def report_traffic(load):
    stats = operated.read_stats(load.control)
    audited = sum(len(sender.served_in) for sender in load.senders)
    print(f"\n{audited} requests of named senders, each in exactly one of {stats['services']} "
          f"services\n{stats['reloads']} reloads, {stats['failed_reloads']} failed; "
          f"{load.reconnects} reconnects; {stats['dropped_clients']} stalled subscribers dropped")
    return stats["failed_reloads"] == 0 and stats["pending"] == 0


def soak(folder, options):
    load = Load(folder, options.connections)
    daemon = harness.Daemon(load.write_config())
    try:
        daemon.wait_for_log(r"\bready\b")
        load.connect(daemon)
        samples = run(load, daemon, options.seconds)
        load.audit()
        return all([report_traffic(load), report_growth(samples)])
    finally:
        daemon.close()


def main():
    parser = argparse.ArgumentParser(prog="tests/soak/run", description=__doc__)
    parser.add_argument("--seconds", type=int, default=600,
                        help="default 600; a much shorter run ends within the warm-up")
    parser.add_argument("--connections", type=int, default=10000, help="default 10000")
    options = parser.parse_args()
    descriptors = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    if options.seconds < ROWS or not 1 <= options.connections <= 16000:
        parser.error(f"it takes at least {ROWS} seconds, and 1 to 16000 connections")
    if descriptors < options.connections + 256:
        parser.error(f"`ulimit -Hn` is {descriptors}; raise it, or lower --connections")
    if not harness.MLAPD.exists():
        parser.error(f"{harness.MLAPD} is missing; tests/run builds it")
    resource.setrlimit(resource.RLIMIT_NOFILE, (descriptors, descriptors))

    with tempfile.TemporaryDirectory(prefix="mlap-soak-") as folder:
        passed = soak(Path(folder), options)
    print("PASS" if passed else "FAIL")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
