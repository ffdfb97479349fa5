"""Resident memory, and wake-ups while idle."""

import contextlib
import resource
import time

import rig
from report import Row, number

SMALL = rig.Branch(10, 10, 10)

# History has a bound of its own, and would otherwise be counted.
LITTLE_HISTORY = "retain: {bytes: 64KiB}"


def bytes_row(title, measured, allowed):
    return Row(f"Memory per {title}", f"{number(measured)} bytes", f"{allowed:,} bytes",
               measured <= allowed)


def per_request(policy, journal, scale):
    pending = scale.of(1_000_000)
    with rig.Mlapd(policy, SMALL, journal=journal) as server:
        before = server.resident_bytes()
        server.fill(SMALL, pending)
        return (server.resident_bytes() - before) / pending - rig.ID_BYTES


def resident_before_and_after_use(policy, branch, requests):
    with rig.Mlapd(policy, branch, settings=LITTLE_HISTORY) as server:
        unused = server.resident_bytes()
        # A short wait keeps the backlog, whose memory is reused, out of the figure.
        server.drive(branch, f"within=5ms {'' if policy.key == 'onltreed' else policy.urgent}",
                     requests, mode="sweep")
        return unused, server.resident_bytes()


def per_node(policy, scale):
    large = rig.usual_branch(scale, groups=100)
    sizes = (resident_before_and_after_use(policy, branch, large.size) for branch in (SMALL, large))
    return [(more - less) / (large.size - SMALL.size) for less, more in zip(*sizes)]


def open_used_connections(server, count):
    for _ in range(count):
        client = server.daemon.connect()
        client.send("REQ 1 site/g1/r1/s1 within=0")
        client.read_ack()


def per_connection(scale):
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    count = min(scale.of(4000), most // 4)
    with rig.Mlapd(rig.POLICIES[0], SMALL, settings=LITTLE_HISTORY) as server:
        open_used_connections(server, 10)
        before = server.resident_bytes()
        open_used_connections(server, count)
        return (server.resident_bytes() - before) / count


def memory(scale):
    """resident bytes per request, node and connection"""
    for policy in rig.POLICIES:
        for journal, where in ((False, "in memory"), (True, "with the journal")):
            yield bytes_row(f"pending request beyond its id, {policy.name} {where}",
                            per_request(policy, journal, scale), 96)
        unused, used = per_node(policy, scale)
        yield bytes_row(f"node, {policy.name}, unused", unused, 256)
        yield bytes_row(f"node, {policy.name}, after use", used, 256)
    yield bytes_row("idle connection", per_connection(scale), 4096)


def idle(scale):
    """wake-ups while there is nothing to do"""
    span_s = scale.seconds(5)
    with contextlib.ExitStack() as stack:
        servers = {}
        for policy, journal in zip(rig.POLICIES, (False, True)):
            server = stack.enter_context(
                rig.Mlapd(policy, SMALL, journal=journal, settings="metrics: 127.0.0.1:0"))
            open_used_connections(server, 10)
            server.daemon.subscribe()
            server.fill(SMALL, 1000)
            servers["with the journal" if journal else "in memory"] = server
        time.sleep(scale.seconds(2))
        before = {where: server.context_switches() for where, server in servers.items()}
        time.sleep(span_s)
        for where, server in servers.items():
            count = server.context_switches() - before[where]
            yield Row(f"Wake-ups while idle, {where}", f"{count} in {span_s:.2g} s", "0",
                      count == 0)
