"""Late acknowledgements, pauses, and the time to restart."""

import dataclasses
import statistics
import time

import rig
from report import Row, number, ratio, spread
from speed import GROWTH_MAX, run_workload

PENDING = 1_000_000
PAUSE_MAX_MS = 50


def sample_lateness(server, scale):
    """Returns the 99th percentiles of each repeat: the bare timer's, and the ACK's."""
    percentiles = []
    for _ in range(scale.repeats):
        with rig.Program("bench_probe", "lateness", server.port, "probe",
                         round(scale.seconds(400))) as probe:
            [pairs] = probe.finish()
        percentiles.append([statistics.quantiles(samples, n=100, method="inclusive")[98]
                            for samples in zip(*pairs)])
    return tuple(zip(*percentiles))


def lateness_row(title, timer, acks, baseline, allowed_ms):
    excess_ms = 1e3 * (statistics.median(acks) - statistics.median(baseline))
    return Row(f"Lateness, 99th percentile, {title}",
               f"{spread(acks, 'ms', 1e3)}; timerfd {spread(timer, 'ms', 1e3)}",
               f"idle timerfd + {allowed_ms} ms", excess_ms <= allowed_ms)


def lateness(scale):
    """how late an ACK comes, idle and at half of the peak load"""
    branch = rig.usual_branch(scale)
    for policy in rig.POLICIES:
        with rig.Mlapd(policy, branch, "  probe: 1\n", settings="deadline_lead: 0") as server:
            idle_timer, acks = sample_lateness(server, scale)
            yield lateness_row(f"{policy.name}, idle", idle_timer, acks, idle_timer, 0.5)

            peak, _ = run_workload(server, policy.urgent, scale)
            with server.client(branch, policy.urgent, pace=peak / 2) as client:
                time.sleep(scale.seconds(0.5))
                timer, acks = sample_lateness(server, scale)
                [load] = client.finish()
        rates = f"{number(load['acknowledged'] / load['seconds'] / 1e6)} of {number(peak / 1e6)}"
        yield lateness_row(f"{policy.name}, at {rates} million a second",
                           timer, acks, idle_timer, 5)


def longest_pause(server, action, scale):
    with rig.Program("bench_probe", "pause", server.port) as probe:
        probe.read()
        action()
        # Freeing what was replaced is part of the job.
        time.sleep(scale.seconds(0.25))
        return probe.finish()[0]


def pause_row(title, pending, pauses):
    return Row(f"Longest pause with {pending:,} pending, {title}", spread(pauses, "ms", 1e3),
               f"{PAUSE_MAX_MS} ms", 1e3 * statistics.median(pauses) <= PAUSE_MAX_MS)


def edits(branch, repeats):
    """Yields a series of changes, each with the whole tree after it."""
    added = []
    for repeat in range(repeats):
        yield "an unchanged file", [*added, branch]
        branch = dataclasses.replace(branch, weight=branch.weight + 1)
        yield "a changed weight", [*added, branch]
        added.append(f"  new{repeat}: 1\n")
        yield "a new branch", [*added, branch]


def reload(scale):
    """the longest pause during a reload, with a million pending"""
    branch, pending = rig.usual_branch(scale), scale.of(PENDING)
    for policy in rig.POLICIES:
        pauses = {}
        with rig.Mlapd(policy, branch) as server:
            server.fill(branch, pending)
            for change, tree in edits(branch, scale.repeats):
                server.write_config(*tree)
                pauses.setdefault(change, []).append(
                    longest_pause(server, lambda: server.control("RELOAD", "OK"), scale))
                server.expect_pending(pending)
        for change, values in pauses.items():
            yield pause_row(f"{policy.name}, reload of {change}", pending, values)


def await_compaction(server):
    def base_time():
        base = server.state / "base.journal"
        return base.stat().st_mtime_ns if base.exists() else None

    before = base_time()
    rig.wait_until(lambda: base_time() != before, "a compaction")


def compaction(scale):
    """the longest pause during a compaction, with a million pending"""
    policy, branch, pending = rig.POLICIES[0], rig.usual_branch(scale), scale.of(PENDING)
    busy = rig.Branch(10, 10, 10, name="busy")
    with rig.Mlapd(policy, branch, busy, journal=True,
                   settings="retain: {bytes: 64KiB}") as server:
        server.fill(branch, pending)
        with server.client(busy, policy.urgent, pace=200_000 * scale.seconds(1)) as client:
            # The first may fold only the oldest part of the backlog.
            await_compaction(server)
            pauses = [longest_pause(server, lambda: await_compaction(server), scale)
                      for _ in range(scale.repeats)]
            client.finish()
    yield pause_row("compaction", pending, pauses)


def time_restarts(pending, scale):
    """Returns the journal's size, and the seconds that each start took."""
    branch, times = rig.usual_branch(scale), []
    with rig.Mlapd(rig.POLICIES[0], branch, journal=True) as server:
        server.fill(branch, pending)
        for _ in range(scale.repeats):
            server.kill()
            times.append(server.launch())
            server.expect_pending(pending)
        return server.stats()["journal_bytes"], times


def restart(scale):
    """the time to start again, at two sizes of journal"""
    runs = [time_restarts(scale.of(pending), scale) for pending in (PENDING // 4, PENDING)]
    (small_bytes, small), (large_bytes, large) = runs
    per_byte = ratio(large, small) * small_bytes / large_bytes
    figures = [f"{spread(times, 's')} for {number(size / 2**20)} MiB" for size, times in runs]
    yield Row("Restart after a kill, with all of the journal pending",
              f"{'; '.join(figures)}; {number(per_byte)} × per byte",
              f"{GROWTH_MAX} × per byte", per_byte <= GROWTH_MAX)
