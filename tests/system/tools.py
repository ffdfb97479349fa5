"""For tests of the programs that talk to a daemon: mlap and the example clients."""

import json
import os
import signal
import socket
import subprocess
import threading
import time

import fleet
import harness

# The addresses outlive a restart.
SOCKETS = 'listen: ["unix:mlapd.sock"]\ncontrol: control.sock\n'
STATE = "state: state\n"


def wait_until(condition):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + harness.TIMEOUT_S
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError("the condition never came true")
        time.sleep(0.01)
    return value


class Job:
    """A program in the background, whose output goes to files."""

    def __init__(self, command, stem, **options):
        self._out, self._err = stem.with_suffix(".out"), stem.with_suffix(".err")
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen(list(map(str, command)), stdin=subprocess.PIPE,
                                            stdout=out, stderr=err, cwd=stem.parent, **options)

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def stderr(self):
        return self._err.read_text()

    def write(self, text, last=False):
        self.process.stdin.write(text.encode())
        self.process.stdin.flush()
        if last:
            self.process.stdin.close()

    def wait_for_message(self, text):
        wait_until(lambda: text in self.stderr or self.process.poll() is not None)
        if text not in self.stderr:
            raise AssertionError(f"it ended without saying {text!r}:\n{self.stderr}")

    def wait_for_lines(self, count):
        wait_until(lambda: self.stdout.count("\n") >= count)
        return self.stdout.splitlines()

    def pause(self):
        self.process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self.process.pid, os.WSTOPPED)

    def resume(self):
        self.process.send_signal(signal.SIGCONT)

    def wait(self, status=0):
        self.process.wait(harness.TIMEOUT_S)
        harness.assert_no_sanitizer_report(self.stderr)
        if self.process.returncode != status:
            raise AssertionError(f"it exited with {self.process.returncode}:\n{self.stderr}")

    def stop(self):
        self.process.terminate()
        self.wait()

    def close(self):
        self.process.kill()
        self.process.wait()
        self.process.stdin.close()


class Relay:
    """A TCP port in front of the daemon's socket, which can lose replies and cut connections."""

    def __init__(self, daemon_address):
        self._daemon_address = daemon_address
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = []
        self.port = self._listener.getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"
        self.loses_replies = False
        self.lost = b""
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        while True:
            try:
                near = self._listener.accept()[0]
            except OSError:
                return
            try:
                far = harness.open_socket(self._daemon_address)
            except OSError:
                near.close()
                continue
            self._sockets += [near, far]
            for ends in (near, far, False), (far, near, True):
                threading.Thread(target=self._copy, args=ends, daemon=True).start()

    def _copy(self, source, sink, is_reply):
        try:
            while data := source.recv(65536):
                if is_reply and self.loses_replies:
                    self.lost += data
                else:
                    sink.sendall(data)
        except OSError:
            pass
        self._shut(sink)

    @staticmethod
    def _shut(connection):
        try:
            connection.shutdown(socket.SHUT_RDWR)
        except OSError:
            pass

    def cut(self):
        sockets = self._sockets[:]
        self.loses_replies = False
        for connection in sockets:
            self._shut(connection)

    def close(self):
        for connection in [self._listener, *self._sockets]:
            self._shut(connection)
            connection.close()


class TestCase(harness.TestCase):
    """Each command is told of the test's own daemon, so none goes to the usual addresses."""

    def start(self, extra=STATE, sockets=SOCKETS):
        self.config = sockets + extra + fleet.TREE
        self.daemon = self.start_daemon(self.config)

    def crash_and_restart(self):
        self.daemon.stop(signal.SIGKILL)
        self.daemon = self.start_daemon(self.config)

    def tool(self, command, *arguments, **options):
        return self.mlap(command, "-c", "mlapd.yaml", *arguments, **options)

    def start_program(self, *command, **options):
        stem = self.folder / f"job{len(list(self.folder.glob('job*.out')))}"
        job = Job(command, stem, **options)
        self.addCleanup(job.close)
        return job

    def start_tool(self, command, *arguments, **options):
        return self.start_program(harness.MLAP, command, "-c", "mlapd.yaml", *arguments, **options)

    def start_relay(self):
        relay = Relay(f"unix:{self.folder}/mlapd.sock")
        self.addCleanup(relay.close)
        return relay

    def connect(self, name="mlapd.sock"):
        client = harness.Client(harness.open_socket(f"unix:{self.folder / name}"))
        self.addCleanup(client.close)
        return client

    def stats(self):
        control = self.connect("control.sock")
        control.send("STATS")
        line = control.read_line()
        control.close()
        return json.loads(line.removeprefix("STATS "))

    def wait_for_pending(self, count):
        wait_until(lambda: self.stats()["pending"] == count)

    def hold(self, *requests):
        client = self.connect()
        client.send(*requests)
        client.ping()

    def serve(self, *ids, node=fleet.S3):
        """Makes one service of each id."""
        client = self.connect()
        for id_ in ids:
            client.send(f"REQ {id_} {node} within=0")
            client.read_ack()

    def history(self):
        """The requests of every service so far."""
        client = self.connect()
        client.send("SUB from=1", "PING")
        client.expect("OK")
        lines = iter(client.read_line, "PONG")
        return [request for line in lines
                for request in json.loads(line.removeprefix("SERVICE "))["requests"]]
