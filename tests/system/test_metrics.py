"""/metrics and /healthz: their values, and what Prometheus makes of them."""

import json
import re
import resource
import socket
import subprocess
import time
import urllib.parse

import harness
import programs
import tools

CONFIG = """
    metrics: 127.0.0.1:0
    control: control.sock
    state: state
    limits: {pending: 1000, pending_bytes: 1MiB}
    defaults: {rate: 0, within: 1h}
    tree:
      site: {weight: 64, children: {gw: {weight: 8, children: {a: 1, b: 2}}}}
"""
ALERTS = harness.ROOT / "config" / "alerts.yml"


def exchange(address, request):
    """Returns the status, the header and the body."""
    with harness.open_socket(address) as connection, connection.makefile("rb") as reader:
        connection.sendall(request)
        header, _, body = reader.read().decode().partition("\r\n\r\n")
    return int(header.split()[1]), header, body


def get(address, path):
    return exchange(address, f"GET {path} HTTP/1.0\r\n\r\n".encode())


class MetricsCase(harness.TestCase):
    def setUp(self):
        super().setUp()
        self.start()

    def start(self):
        self.daemon = self.start_daemon(CONFIG)
        self.address = self.daemon.wait_for_log(r"for metrics on (\S+)")[1]
        self.client = self.daemon.connect()

    def command(self, line):
        operator = harness.Client(harness.open_socket(f"unix:{self.folder}/control.sock"))
        self.addCleanup(operator.close)
        operator.send(line)
        return operator.read_line()

    def text(self):
        return get(self.address, "/metrics")[2]

    def scrape(self):
        samples = re.findall(r"^mlapd_(\S+) (\S+)$", self.text(), re.MULTILINE)
        return {name: float(value) for name, value in samples}

    def assert_metrics(self, expected):
        metrics = self.scrape()
        self.assertEqual({name: metrics.get(name) for name in expected}, expected)

    def serve_a_batch(self):
        self.client.send("REQ 1 site/gw/a", "REQ 2 site/gw/a", "REQ 3 site/gw/b")
        self.client.ping()
        self.assertEqual(self.command("FLUSH"), "OK")
        self.assertEqual(self.client.read_ack().ids, ["1", "2", "3"])


class Values(MetricsCase):
    def test_a_batch_shows_its_cost_beside_that_of_sending_one_by_one(self):
        self.serve_a_batch()
        self.assert_metrics({
            "requests_total": 3, "served_requests_total": 3, "pending_requests": 0,
            "pending_bytes": 0, 'services_total{reason="flush"}': 1,
            'services_total{reason="mature"}': 0, "service_cost_total": 64 + 8 + 1 + 2,
            "unbatched_cost_total": 73 + 73 + 74, "waiting_cost_total": 0,
            "missed_deadlines_total": 0, 'batch_size_requests_bucket{le="1"}': 0,
            'batch_size_requests_bucket{le="4"}': 1, 'batch_size_requests_bucket{le="+Inf"}': 1,
            "batch_size_requests_sum": 3, "batch_size_requests_count": 1,
            "request_wait_seconds_count": 3, "timer_lateness_seconds_count": 0})

    def test_waiting_is_counted_from_at(self):
        subscriber = self.daemon.subscribe()
        self.client.send(f"REQ 1 site/gw/a rate=2 at={time.time() - 100:.6f}")
        service = subscriber.read_service()
        metrics = self.scrape()
        waited = service["time"] - service["requests"][0]["at"]
        self.assertAlmostEqual(metrics["waiting_cost_total"], service["wait"], delta=1e-5)
        self.assertAlmostEqual(metrics["waiting_cost_total"], 2 * waited, delta=0.01)
        self.assertTrue(waited - 0.01 <= metrics["request_wait_seconds_sum"] < waited + 30)
        self.assert_metrics({
            'request_wait_seconds_bucket{le="65.536"}': 0,
            'request_wait_seconds_bucket{le="262.144"}': 1,
            'services_total{reason="mature"}': 1, "timer_lateness_seconds_count": 1})

    def test_a_deadline_that_had_passed_is_missed(self):
        self.client.send(f"REQ 1 site at={time.time() - 10:.6f} within=1s")
        self.client.read_ack()
        self.assert_metrics({"missed_deadlines_total": 1, 'services_total{reason="deadline"}': 1})

    def test_retries_and_refusals_are_not_requests(self):
        self.client.send("REQ 1 site", "REQ 1 site", "REQ 2 nowhere", "REQ 3 nowhere", "NONSENSE")
        for _ in range(3):
            self.client.read_error()
        self.client.ping()
        self.assert_metrics({
            "requests_total": 1, "retries_total": 1, "pending_requests": 1, "connections": 1,
            'refusals_total{code="unknown-node"}': 2, 'refusals_total{code="unknown-command"}': 1,
            'refusals_total{code="bad-id"}': 0, "nodes": 4, "pending_requests_limit": 1000,
            "pending_bytes_limit": 1 << 20})

    def test_a_restart_keeps_what_is_pending_and_resets_the_counters(self):
        self.client.send("REQ 1 site data=" + "x" * 5000)
        self.client.ping()
        before = self.scrape()
        self.assertGreaterEqual(before["journal_sync_seconds_count"], 1)
        self.assertTrue(5000 < before["pending_bytes"] < 5200)
        self.assertTrue(5000 < before["journal_bytes"] < 6000)
        self.daemon.stop()
        earliest = time.time()
        self.start()
        self.assert_metrics({"requests_total": 0, "pending_requests": 1,
                             "pending_bytes": before["pending_bytes"]})
        started = self.scrape()["start_time_seconds"]
        self.assertTrue(earliest - 0.01 <= started <= time.time() + 0.01)
        self.assert_metrics({"start_time_seconds": started})  # Or MlapdRestarting would fire.

    def test_a_failed_reload_shows_until_one_succeeds(self):
        good = self.daemon.config_path.read_text()
        for text, successes in ("tree: {site: -1}", 0), (good, 1):
            self.daemon.config_path.write_text(text)
            self.command("RELOAD")
            self.assert_metrics({"last_reload_successful": successes, "healthy": 1,
                                 'reloads_total{result="success"}': successes,
                                 'reloads_total{result="failure"}': 1})

    def test_traffic_adds_no_series(self):
        before = self.scrape().keys()
        self.client.send("HELLO pump7", "REQ 9 elsewhere")
        self.client.expect("OK")
        self.client.read_error()
        self.serve_a_batch()
        self.assertEqual(self.scrape().keys(), before)

    def test_the_manual_and_the_alerts_name_the_metrics_that_exist(self):
        names = set(re.findall(r"^# TYPE (\S+)", self.text(), re.MULTILINE))
        manual = (harness.ROOT / "docs" / "metrics.md").read_text()
        self.assertEqual(set(re.findall(r"^\| `(mlapd_\w+)", manual, re.MULTILINE)), names)
        used = re.findall(r"\bmlapd_\w+", ALERTS.read_text() + manual)
        self.assertLessEqual({name.removesuffix("_bucket") for name in used}, names)


class Http(MetricsCase):
    def test_health_fails_while_the_journal_cannot_be_written(self):
        self.assertEqual(get(self.address, "/healthz")[::2], (200, "ok\n"))
        pid = self.daemon.process.pid
        limits = resource.prlimit(pid, resource.RLIMIT_FSIZE)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (1, limits[1]))
        self.client.send("REQ 1 site")
        self.assertRegex(self.client.read_error()[0], "^disk-")
        status, _, body = get(self.address, "/healthz")
        self.assertEqual(status, 503)
        self.assertIn("journal cannot be written", body)
        self.assert_metrics({"healthy": 0, "requests_total": 0})

        resource.prlimit(pid, resource.RLIMIT_FSIZE, limits)
        tools.wait_until(lambda: get(self.address, "/healthz")[0] == 200)

    def test_each_kind_of_request_gets_its_status(self):
        status, header, body = get(self.address, "/metrics?x=1")
        self.assertEqual(status, 200)
        self.assertIn("Content-Type: text/plain; version=0.0.4", header)
        self.assertIn(f"Content-Length: {len(body)}\r", header)
        self.assertEqual(exchange(self.address, b"HEAD /metrics HTTP/1.1\r\n\r\n")[::2], (200, ""))
        self.assertEqual(get(self.address, "/")[0], 404)
        self.assertEqual(exchange(self.address, b"POST /metrics HTTP/1.1\r\n\r\n")[0], 405)
        self.assertEqual(exchange(self.address, b"GET /".ljust(8192, b"x"))[0], 431)

    def test_idle_connections_do_not_keep_a_scraper_out(self):
        for _ in range(40):
            self.addCleanup(harness.open_socket(self.address).close)
        self.assertEqual(get(self.address, "/healthz")[0], 200)


class Prometheus(MetricsCase):
    def test_promtool_accepts_the_metrics(self):
        self.serve_a_batch()
        result = self.run_program(programs.find("promtool"), "check", "metrics", stdin=self.text())
        self.assertEqual(result.stdout + result.stderr, "")

    def test_the_alerts_are_valid_and_fire_when_they_should(self):
        promtool = programs.find("promtool")
        self.run_program(promtool, "check", "rules", "--lint-fatal", ALERTS)
        self.run_program(promtool, "test", "rules", harness.ROOT / "tests/fixtures/alerts.yml")

    def test_a_real_prometheus_scrapes_the_saving(self):
        self.serve_a_batch()
        address = self.start_prometheus()
        query = urllib.parse.quote("mlapd_unbatched_cost_total - mlapd_service_cost_total")

        def answer():
            try:
                status, _, body = get(address, f"/api/v1/query?query={query}")
            except ConnectionError:
                return None
            return status == 200 and json.loads(body)["data"]["result"]

        self.assertEqual(tools.wait_until(answer)[0]["value"][1], str(220 - 75))

    def start_prometheus(self):
        config = self.write("prometheus.yml", json.dumps({
            "global": {"scrape_interval": "1s"}, "rule_files": [str(ALERTS)],
            "scrape_configs": [{"job_name": "mlapd", "static_configs": [
                {"targets": [self.address.removeprefix("tcp://")]}]}]}))
        # Bound but not listening, so that the port is ours until Prometheus takes it.
        holder = socket.socket()
        self.addCleanup(holder.close)
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        address = "%s:%d" % holder.getsockname()
        server = subprocess.Popen([
            programs.find("prometheus"), f"--config.file={config}", "--log.level=error",
            f"--storage.tsdb.path={self.folder}/tsdb", f"--web.listen-address={address}"])
        self.addCleanup(server.wait)
        self.addCleanup(server.kill)
        return f"tcp://{address}"
