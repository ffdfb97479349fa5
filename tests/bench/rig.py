"""Starts the servers and the measuring programs, and ends them."""

import contextlib
import dataclasses
import json
import math
import re
import select
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import harness

PROGRAMS = harness.BUILD / "tests"
TIMEOUT_S = 240
ENDLESS = 2**32 - 1
ID_BYTES = 8


class Failure(Exception):
    """Something could not be measured."""


@dataclasses.dataclass(frozen=True)
class Scale:
    """How much of each workload to run. Only the full one is judged."""

    divisor: int = 1
    repeats: int = 3
    redis: str = ""

    def of(self, count):
        return max(count // self.divisor, 1)

    def seconds(self, full):
        return full / math.sqrt(self.divisor)


@dataclasses.dataclass(frozen=True)
class Policy:
    name: str
    urgent: str
    patient: str

    @property
    def key(self):
        return self.name.lower()


POLICIES = (Policy("OnlTree", "rate=50", "rate=0.000001"),
            Policy("OnlTreeD", "within=50ms", "within=1d"))


@dataclasses.dataclass(frozen=True)
class Branch:
    """Four levels, with weights 512/64/8/1 unless `weight` changes the top's."""

    groups: int = 10
    racks: int = 100
    sensors: int = 100
    name: str = "site"
    weight: int = 512

    @property
    def size(self):
        return 1 + self.groups * (1 + self.racks * (1 + self.sensors))

    @property
    def levels(self):
        return [self.name, f"g{{1..{self.groups}}}", f"r{{1..{self.racks}}}",
                f"s{{1..{self.sensors}}}"]

    @property
    def leaves(self):
        return "/".join(self.levels)

    def __str__(self):
        top, group, rack, sensor = self.levels
        return (f"  {top}:\n    weight: {self.weight}\n    children:\n"
                f"      {group}:\n        weight: 64\n        children:\n"
                f"          {rack}:\n            weight: 8\n            children:\n"
                f"              {sensor}: 1\n")


def usual_branch(scale, groups=10):
    return Branch(groups, racks=scale.of(100))


def wait_until(condition, what):
    deadline = time.monotonic() + TIMEOUT_S
    while not condition():
        if time.monotonic() > deadline:
            raise Failure(f"timed out waiting for {what}")
        time.sleep(0.01)


def disk_folder():
    """Under the build, because the usual temporary folder may be in memory."""
    return tempfile.TemporaryDirectory(prefix="state-", dir=PROGRAMS)


class Program(contextlib.AbstractContextManager):
    """A child process that prints lines of JSON."""

    def __init__(self, program, *arguments):
        self.name = Path(program).name
        self.process = subprocess.Popen([PROGRAMS / program, *map(str, arguments)], bufsize=0,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def read(self):
        if not select.select([self.process.stdout], [], [], TIMEOUT_S)[0]:
            raise Failure(f"{self.name} timed out")
        line = self.process.stdout.readline()
        if not line:
            raise Failure(f"{self.name} failed")
        return json.loads(line)

    def finish(self):
        """Tells it to stop, and returns what it has still to say."""
        output, _ = self.process.communicate(timeout=TIMEOUT_S)
        if self.process.returncode != 0:
            raise Failure(f"{self.name} failed")
        return [json.loads(line) for line in output.splitlines()]

    def __exit__(self, *_):
        with self.process:
            self.process.kill()


class Server(contextlib.ExitStack):
    """Has a `pid` and a loopback `port` once entered. Leaving ends it, and all that it entered."""

    dialect = "mlapd"

    def __enter__(self):
        with contextlib.ExitStack() as on_failure:
            on_failure.callback(self.close)
            self.start()
            on_failure.pop_all()
        return self

    def client(self, branch, terms, requests=ENDLESS, pace=0, mode="random"):
        return Program("bench_client", self.dialect, self.port, mode, branch.leaves, f" {terms}",
                       requests, round(pace))

    def drive(self, branch, terms, requests, mode="random"):
        """Returns the client's result once each request has been acknowledged."""
        with self.client(branch, terms, requests, mode=mode) as client:
            result = client.read()
            client.finish()
        if result["acknowledged"] != requests:
            raise Failure(f"{requests} requests got {result['acknowledged']} acknowledgements")
        return result

    def cpu_seconds(self):
        """User and system time of all its threads. The clock is clock_getcpuclockid(3)'s."""
        return time.clock_gettime(~self.pid << 3 | 2)

    def resident_bytes(self):
        report = Path(f"/proc/{self.pid}/smaps_rollup").read_text()
        return 1024 * int(re.search(r"^Rss: +(\d+) kB", report, re.MULTILINE)[1])

    def context_switches(self):
        return sum(int(count) for status in Path(f"/proc/{self.pid}/task").glob("*/status")
                   for count in re.findall(r"ctxt_switches:\s+(\d+)", status.read_text()))


class Echo(Server):
    def start(self):
        program = self.enter_context(Program("bench_echo"))
        self.pid, self.port = program.process.pid, program.read()


class Redis(Server):
    dialect = "redis"

    def __init__(self, program, durable):
        super().__init__()
        self.program, self.durable = program, durable

    def start(self):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        folder = self.enter_context(disk_folder())
        log = Path(folder, "log")
        log.touch()
        process = self.enter_context(Program(
            self.program, "--bind", "127.0.0.1", "--port", self.port, "--dir", folder,
            "--logfile", log, "--save", "", "--appendonly", "yes" if self.durable else "no",
            "--appendfsync", "always", "--auto-aof-rewrite-percentage", 0)).process
        self.pid = process.pid
        wait_until(lambda: process.poll() is not None or "Ready to accept" in log.read_text(),
                   "Redis")
        if process.poll() is not None:
            raise Failure(f"Redis did not start:\n{log.read_text()}")


class Mlapd(Server):
    """Each of `tree` is the YAML of a branch, and `settings` that of other keys."""

    def __init__(self, policy, *tree, journal=False, settings=""):
        super().__init__()
        self.policy, self.tree, self.journal, self.settings = policy, tree, journal, settings
        self.daemon = None

    def start(self):
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="mlap-")))
        if self.journal:
            self.state = Path(self.enter_context(disk_folder()))
            self.settings += f"\nstate: {json.dumps(str(self.state))}"
        self.write_config(*self.tree)
        self.callback(self.kill)
        self.launch()

    def write_config(self, *tree):
        (self.folder / "mlapd.yaml").write_text(
            f"listen: ['tcp://127.0.0.1:0']\ncontrol: control.sock\npolicy: {self.policy.key}\n"
            f"{self.settings}\ntree:\n" + "".join(map(str, tree)))

    def launch(self):
        """Returns the seconds until it was ready."""
        started = time.monotonic()
        self.daemon = harness.Daemon(self.folder / "mlapd.yaml")
        self.daemon.wait_for_log(r"\bready\b")
        self.pid = self.daemon.process.pid
        self.port = int(self.daemon.address("tcp").rpartition(":")[2])
        return time.monotonic() - started

    def kill(self):
        daemon, self.daemon = self.daemon, None
        if daemon is not None:
            with contextlib.closing(daemon):
                daemon.stop(signal.SIGKILL)

    def control(self, command, answer):
        """Returns what follows `answer` on the line that comes back."""
        connection = harness.open_socket(f"unix:{self.folder}/control.sock")
        with contextlib.closing(harness.Client(connection)) as client:
            client.send(command)
            line = client.read_line()
        if not line.startswith(answer):
            raise Failure(f"{command} got: {line}")
        return line.removeprefix(answer)

    def stats(self):
        return json.loads(self.control("STATS", "STATS "))

    def expect_pending(self, count):
        if (pending := self.stats()["pending"]) != count:
            raise Failure(f"{pending} requests are pending, not {count}")

    def fill(self, branch, count):
        """Gives it that many patient requests, from clients that stay connected."""
        self.enter_context(self.client(branch, self.policy.patient, count, mode="hold")).read()
        self.expect_pending(count)
