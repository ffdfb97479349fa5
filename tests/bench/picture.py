"""Remakes the README's picture from made-up traffic, after a build:

    python3 tests/bench/picture.py > docs/compare.svg

The picture is the first chart of `mlap compare --html`. The table goes to standard error.
"""

import os
import pathlib
import random
import re
import subprocess
import sys
import tempfile

ROOT = pathlib.Path(__file__).resolve().parents[2]
MLAP = pathlib.Path(os.environ.get("MLAP_BUILD", ROOT / "build")).resolve() / "mlap"

CONFIG = """
tree:
  site{1..3}:
    weight: 16
    children:
      gw{1..4}:
        weight: 4
        children:
          s{1..20}: 1
"""
SECONDS = 6 * 3600
BURST_GAPS_S = {"site1": 10, "site2": 40, "site3": 160}
ALARM_SHARE = 0.05
WIDTH, MARGIN, TITLE_HEIGHT = 720, 20, 36


def traffic():
    """Each burst wakes a few sensors of one gateway. Alarms cost 50 times as much to hold."""
    chance = random.Random(1)
    for site, gap in BURST_GAPS_S.items():
        start = 0.0
        while (start := start + chance.expovariate(1 / gap)) < SECONDS:
            gateway = chance.randint(1, 4)
            for sensor in chance.sample(range(1, 21), chance.randint(1, 5)):
                rate = 5 if chance.random() < ALARM_SHARE else 0.1
                yield f"{start + chance.uniform(0, 2):.3f},{site}/gw{gateway}/s{sensor},{rate}\n"


def framed(page, requests):
    chart = re.search(r'<svg [^>]*height="(\d+)".*?</svg>', page, re.DOTALL)
    height = int(chart[1]) + TITLE_HEIGHT + MARGIN + MARGIN // 2
    return (f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
            f'viewBox="0 0 {WIDTH} {height}" font-family="system-ui, sans-serif" color="#222">\n'
            f'<rect width="100%" height="100%" rx="8" fill="#fff"/>\n'
            f'<text x="{MARGIN}" y="{MARGIN + 14}" font-size="16" font-weight="bold" fill="#222">'
            f"Cost of {requests:,} generated requests, and its ratio to the lower bound</text>\n"
            f'<svg x="{MARGIN}" y="{MARGIN + TITLE_HEIGHT - 6}" width="{WIDTH - 2 * MARGIN}" '
            f'overflow="visible">\n{chart[0]}\n</svg>\n</svg>\n')


def main():
    rows = list(traffic())
    with tempfile.TemporaryDirectory() as name:
        folder = pathlib.Path(name)
        (folder / "fleet.yaml").write_text(CONFIG)
        (folder / "fleet.csv").write_text("time,node,rate\n" + "".join(rows))
        subprocess.run([MLAP, "compare", "-c", "fleet.yaml", "--html", "page.html", "fleet.csv"],
                       cwd=folder, stdout=sys.stderr, check=True)
        page = (folder / "page.html").read_text(encoding="utf-8")
    sys.stdout.buffer.write(framed(page, len(rows)).encode())


if __name__ == "__main__":
    main()
