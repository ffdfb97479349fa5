"""Prints the table of docs/adaptive.md: the cost of `adaptive` on a folder of instances.

The folder holds NAME.yaml and NAME.csv for each instance, and bounds.tsv with the columns
instance, lp_bound, paper and tuned_timer. An instance has deadlines if its name says "deadline".
"""

import argparse
import csv
import json
import statistics
import subprocess
import sys
from pathlib import Path

HEADER = ("| Instance | OnlTree or OnlTreeD | Tuned timer | `adaptive` | Against the better |\n"
          "|---|--:|--:|--:|--:|")


def replay(mlap, folder, name):
    command = [mlap, "replay", "-c", folder / f"{name}.yaml", "--policy", "adaptive", "--summary",
               folder / f"{name}.csv"]
    summary = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    if summary["late"] > 0:
        raise ValueError(f"{name}: {summary['late']} requests were served late")
    return summary["total_cost"]


def measure(mlap, folder):
    """Returns each instance's three costs, as multiples of its lower bound."""
    with open(folder / "bounds.tsv", newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return {row["instance"]: [float(cost) / float(row["lp_bound"]) for cost in
                              (row["paper"], row["tuned_timer"],
                               replay(mlap, folder, row["instance"]))] for row in rows}


def print_row(name, paper, timer, adaptive):
    print(f"| {name} | {paper:.3f} | {timer:.3f} | {adaptive:.3f} "
          f"| {adaptive / min(paper, timer) - 1:+.1%} |")


def print_table(ratios):
    print(HEADER)
    for kind, has_deadlines in (("waiting costs", False), ("deadlines", True)):
        names = sorted(name for name in ratios if ("deadline" in name) == has_deadlines)
        for name in names:
            print_row(name, *ratios[name])
        if names:
            columns = zip(*(ratios[name] for name in names))
            print_row(f"**Geometric mean, {kind}**", *map(statistics.geometric_mean, columns))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--mlap", default=Path(__file__).resolve().parents[2] / "build" / "mlap",
                        help="the program (default: build/mlap)")
    arguments = parser.parse_args()
    try:
        print_table(measure(arguments.mlap, arguments.folder))
    except KeyError as column:
        sys.exit(f"bounds.tsv has no column {column}")
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
