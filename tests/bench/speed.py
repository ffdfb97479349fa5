"""Throughput, and how the CPU per request grows."""

import functools
import statistics
import time

import rig
from report import Row, number, ratio, spread

REQUESTS = 2_000_000
REDIS_TIMES_MIN = 3
GROWTH_MAX = 1.5


def run_workload(server, terms, scale):
    """Returns the requests a second, and the server's CPU seconds for each."""
    branch, requests = rig.usual_branch(scale), scale.of(REQUESTS)
    server.drive(branch, terms, requests // 10)
    cpu = server.cpu_seconds()
    result = server.drive(branch, terms, requests)
    return requests / result["seconds"], (server.cpu_seconds() - cpu) / requests


def race(entrants, scale):
    """Takes (name, make_server, terms). Returns the rates and the CPU times of each name."""
    runs = {name: [] for name, _, _ in entrants}
    for _ in range(scale.repeats):
        for name, make_server, terms in entrants:
            with make_server() as server:
                runs[name].append(run_workload(server, terms, scale))
    return {name: tuple(zip(*results)) for name, results in runs.items()}


def compare_with_redis(scale, journal):
    where = "with the journal" if journal else "in memory"
    redis = "Redis with `appendfsync always`" if journal else "Redis without persistence"
    ours = [(f"{policy.name} {where}",
             functools.partial(rig.Mlapd, policy, rig.usual_branch(scale), journal=journal),
             policy.urgent) for policy in rig.POLICIES]
    others = [(redis, lambda: rig.Redis(scale.redis, journal), "")] if scale.redis else []
    if not journal:
        others.append(("libuv echo server", rig.Echo, rig.POLICIES[0].urgent))

    results = race(others + ours, scale)
    for place, (name, (rates, cpu)) in enumerate(results.items()):
        row = Row(f"Requests a second, {name}",
                  f"{spread(rates, 'million', 1e-6)}; {spread(cpu, 'ns', 1e9)} of CPU each")
        if scale.redis and name != redis:
            times = ratio(rates, results[redis][0])
            row.measured += f"; {number(times)} × Redis"
            if place >= len(others):
                row.target, row.reached = f"{REDIS_TIMES_MIN} × Redis", times >= REDIS_TIMES_MIN
        yield row


def throughput(scale):
    """requests a second in memory, against Redis and the echo server"""
    return compare_with_redis(scale, journal=False)


def journal(scale):
    """the same with the journal, against Redis with appendfsync always"""
    return compare_with_redis(scale, journal=True)


def terms_for_backlog(policy, gap_s):
    """Terms under which one request per leaf is pending, if each leaf gets one every `gap_s`."""
    if policy.key == "onltreed":
        # A leaf waits a gap for its first request and then x gaps, so it holds (x + x²/2) / (1 + x)
        # on average. That is 1 for x = √2.
        return f"within={2**0.5 * gap_s:.6f}"
    # Found by trial. The row shows the backlog that results.
    return f"rate={0.55 / gap_s:.6g}"


def steady_state(policy, branch, pace, scale):
    """Returns the CPU seconds per request in each of several spans, and the mean backlog."""
    gap_s = branch.size / pace
    costs, backlogs = [], []
    with rig.Mlapd(policy, branch) as server, \
            server.client(branch, terms_for_backlog(policy, gap_s), pace=pace) as client:
        warm_up = max(2 * branch.size, pace * scale.seconds(2.5))
        rig.wait_until(lambda: client.process.poll() is not None
                       or server.stats()["requests"] >= warm_up, "the backlog")
        # The backlog comes and goes in waves, each about 0.8 gaps long.
        span_s = max(scale.seconds(1), 0.8 * gap_s)
        for _ in range(scale.repeats):
            cpu, requests = server.cpu_seconds(), server.stats()["requests"]
            for _ in range(10):
                time.sleep(span_s / 10)
                backlogs.append((stats := server.stats())["pending"])
            costs.append((server.cpu_seconds() - cpu) / max(stats["requests"] - requests, 1))
        client.finish()
    return costs, statistics.mean(backlogs)


def growth(scale):
    """CPU per request as nodes and backlog grow from 100,000 to a million"""
    branches = [rig.usual_branch(scale, groups) for groups in (10, 100)]
    pace = 250_000 * scale.seconds(1)
    for policy in rig.POLICIES:
        runs = [steady_state(policy, branch, pace, scale) for branch in branches]
        times = ratio(runs[1][0], runs[0][0])
        figures = [f"{spread(costs, 'ns', 1e9)} at {branch.size:,} nodes and {backlog:,.0f} pending"
                   for branch, (costs, backlog) in zip(branches, runs)]
        held = all(0.8 < backlog / branch.size < 1.25
                   for branch, (_, backlog) in zip(branches, runs))
        yield Row(f"CPU per request as nodes and backlog grow, {policy.name}",
                  f"{'; '.join(figures)}; {number(times)} ×"
                  + ("" if held else "; the backlog was not held"),
                  f"{GROWTH_MAX} ×", held and times <= GROWTH_MAX)
