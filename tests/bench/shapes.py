"""Hard shapes: what libmlap pays for an idle part that is 100 times larger."""

import statistics

import rig
from report import Row, number, ratio, spread
from speed import GROWTH_MAX

MILLION = 1_000_000


def compare(scale, title, shape, idle, patience="none"):
    """Yields a row for each policy. The title has a place for the size of the idle part."""
    large = scale.of(idle)
    for policy in rig.POLICIES:
        if policy.key == "onltreed" and patience in ("rate", "curve"):
            continue
        with rig.Program("bench_idle_cost", shape, patience, policy.key, large // 100, large,
                         2 * scale.repeats - 1, round(scale.seconds(50))) as program:
            turns = program.finish()
        figures, growths = [], []
        for name, unit, factor, costs in (
                ("request", "ns", 1e9, [turn["cpu"] / turn["requests"] for turn in turns]),
                ("service", "µs", 1e6, [turn["median_service"] for turn in turns])):
            before, after = costs[0::2], costs[1::2]
            growths.append(ratio(after, before))
            figures.append(f"per {name} {number(factor * statistics.median(before))} → "
                           f"{spread(after, unit, factor)}, {number(growths[-1])} ×")
        figures.append(f"slowest service {number(1e3 * turns[-1]['slowest_service'])} ms")
        yield Row(f"{title.format(f'{large // 100:,} → {large:,}')}, {policy.name}",
                  "; ".join(figures), f"{GROWTH_MAX} ×", max(growths) <= GROWTH_MAX)


def wide(scale):
    """a million leaves under one node"""
    yield from compare(scale, "{} leaves under the top", "wide", MILLION)
    yield from compare(scale, "{} leaves under each of 4 rivals", "rivals", MILLION)


def branches(scale):
    """100,000 branches"""
    return compare(scale, "{} branches with a far deadline each", "branches", 100_000, "deadline")


def deep(scale):
    """a path of depth 64"""
    yield from compare(scale, "{} leaves on a level path of depth 64", "level-path", MILLION)
    yield from compare(scale, "{} leaves on a steep path of depth 64", "steep-path", MILLION)


def patient(scale):
    """a million patient requests beside urgent ones"""
    for shape, where in (("apart", "in a sibling subtree"), ("mixed", "under the same parents")):
        for patience in ("rate", "deadline", "curve"):
            yield from compare(scale, f"{{}} requests patient by {patience}, {where}", shape,
                               MILLION, patience)
