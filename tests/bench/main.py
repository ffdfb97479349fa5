"""Measures mlapd against its targets, and prints a Markdown table. tests/bench/run starts it."""

import argparse
import signal
import sys
import time
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "system"))

import delays  # noqa: E402
import footprint  # noqa: E402
import report  # noqa: E402
import rig  # noqa: E402
import shapes  # noqa: E402
import speed  # noqa: E402

ROWS = {row.__name__: row for row in (
    speed.throughput, speed.journal, speed.growth,
    shapes.wide, shapes.branches, shapes.deep, shapes.patient,
    delays.lateness, footprint.memory, delays.reload, delays.compaction, delays.restart,
    footprint.idle)}


def parse_arguments():
    parser = argparse.ArgumentParser(
        prog="tests/bench/run", formatter_class=argparse.RawDescriptionHelpFormatter,
        description="Measures mlapd against its targets, and prints a Markdown table.",
        epilog="rows:\n" + "".join(f"  {name:12}{row.__doc__}\n" for name, row in ROWS.items()))
    parser.add_argument("rows", nargs="*", metavar="ROW", help="what to measure (default: all)")
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--quick", action="store_true", help="full sizes, but no repeats")
    size.add_argument("--smoke", action="store_true", help="tiny sizes, and no verdicts")
    parser.add_argument("--redis", default="", help=argparse.SUPPRESS)
    arguments = parser.parse_intermixed_args()
    for name in arguments.rows:
        if name not in ROWS:
            parser.error(f"there is no row {name!r}; choose from {', '.join(ROWS)}")
    return arguments


def print_rows(name, scale):
    """Returns whether they could be measured."""
    started = time.monotonic()
    try:
        for row in ROWS[name](scale):
            report.print_row(row, judge=scale.divisor == 1)
    except (rig.Failure, AssertionError, OSError) as problem:
        report.print_row(report.Row(name, "could not be measured", reached=False), judge=True)
        print(f"{name}: {problem}", file=sys.stderr)
        return False
    if sys.stderr.isatty() and not sys.stdout.isatty():
        print(f"{name} took {time.monotonic() - started:.0f} s", file=sys.stderr)
    return True


def main():
    arguments = parse_arguments()
    scale = rig.Scale(divisor=100 if arguments.smoke else 1,
                      repeats=1 if arguments.smoke or arguments.quick else 3,
                      redis=arguments.redis)
    # Unwinding ends the servers.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda caught, _: sys.exit(128 + caught))

    print(report.describe_machine(scale.redis), end="\n\n")
    report.print_heading()
    measured = [print_rows(name, scale) for name in arguments.rows or ROWS]
    return 0 if all(measured) else 1


if __name__ == "__main__":
    sys.exit(main())
