"""Figures, and the Markdown that shows them."""

import dataclasses
import math
import os
import platform
import re
import statistics
import subprocess
from pathlib import Path

import harness


@dataclasses.dataclass
class Row:
    """`reached` is None for a figure that has no target, or nothing to be compared with."""

    measure: str
    measured: str
    target: str = ""
    reached: bool = None


def number(value):
    """Three significant digits, or the whole number, without an exponent."""
    decimals = 2 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:,.{max(decimals, 0)}f}"


def spread(values, unit, factor=1):
    """The median, then the least and the greatest."""
    middle, least, greatest = (number(factor * pick(values))
                               for pick in (statistics.median, min, max))
    return f"{middle} {unit}" + (f" ({least}–{greatest})" if len(values) > 1 else "")


def ratio(values, baseline):
    return statistics.median(values) / statistics.median(baseline)


def print_heading():
    print("| Measure | Measured | Target | Reached |\n|---|---|---|---|", flush=True)


def print_row(row, judge):
    verdict = "" if row.reached is None or not judge else "yes" if row.reached else "**no**"
    print(f"| {row.measure} | {row.measured} | {row.target} | {verdict} |", flush=True)


def first_line(*command):
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return output.partition("\n")[0]


def find(pattern, path):
    match = re.search(pattern, Path(path).read_text(), re.MULTILINE)
    return match[1] if match else ""


def describe_machine(redis):
    cache = harness.BUILD / "CMakeCache.txt"
    processor = find(r"^model name\s*: (.*)", "/proc/cpuinfo") or platform.machine()
    virtual = ", virtual" if find(r"\b(hypervisor)\b", "/proc/cpuinfo") else ""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    parts = [
        f"{len(os.sched_getaffinity(0))} cores of {processor}{virtual}",
        f"{memory:.0f} GiB",
        f"Linux {platform.release()}",
        "journals on " + first_line("findmnt", "-no", "FSTYPE", "-T", harness.BUILD),
        first_line(find(r"^CMAKE_C_COMPILER:\w+=(.*)", cache), "--version"),
        find(r"^CMAKE_BUILD_TYPE:\w+=(.*)", cache),
        f"load average {os.getloadavg()[0]:.2f} at the start",
    ]
    if redis:
        parts.append("Redis " + re.search(r"v=(\S+)", first_line(redis, "--version"))[1])
    return "; ".join(parts) + "."
