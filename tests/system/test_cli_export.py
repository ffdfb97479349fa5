"""mlap export, beside a running daemon and on the committed journal."""

import csv
import io
import json
import shutil
import threading
import time

import fleet
import harness
import tools

FIXTURE = harness.ROOT / "tests/fixtures/journal-v1"


def rows_of(result):
    return list(csv.DictReader(io.StringIO(result.stdout, newline="")))


class Export(tools.TestCase):
    def replayed(self, trace):
        lines = self.tool("replay", "-", stdin=trace).stdout.split("\n")[:-1]
        return [request for line in lines for request in json.loads(line)["requests"]]

    def test_served_and_pending_requests_come_with_their_terms(self):
        self.start()
        self.serve("done")
        now = int(time.time())
        self.hold(f"REQ kept {fleet.DOOR} at={now - 9}.123456789 rate=0 within=1h "
                  "curve=5s:0,5s:0.25")
        result = self.tool("export")
        done, kept = rows_of(result)
        self.assertEqual((done["id"], done["node"]), ("done", fleet.S3))
        self.assertEqual(
            [kept[key] for key in ("time", "node", "rate", "by", "curve")],
            [f"{now - 9}.123456789", fleet.DOOR, "0", f"{now + 3591}.123456789", "5s:0,5s:0.25"])
        self.assertRegex(result.stderr, r"^exported 2 requests, from \S+Z to \S+Z \(.+\)\n$")
        report = json.loads(self.tool("compare", "--json", "-", stdin=result.stdout).stdout)
        self.assertEqual(report["requests"], 2)

    def test_replay_reads_back_awkward_text(self):
        self.start()
        texts = ['a,b', '"', '{"t":"x,y"}', '  padded\t ', "=1+1", "@x", "-2", "a;b|c", "# no",
                 "\x01\x1b[0m\x7f", "\u00a0é\u2028", "\ufeff", "end\x1a"]
        sent = {f'"{number}': text for number, text in enumerate(texts)}
        self.hold(*(f"{fleet.held(id_, 'site2/kühlraum')} data={text}"
                    for id_, text in sent.items()))
        replayed = self.replayed(self.tool("export").stdout)
        self.assertEqual({request["id"]: request["data"] for request in replayed}, sent)

    def test_a_carriage_return_reads_back(self):
        self.start()
        self.hold(fleet.held('"a') + ' data=x\r"y\r\rz')
        result = self.tool("export")
        self.assertEqual(self.replayed(result.stdout)[0]["data"], 'x\r"y\r\rz')
        self.assertNotIn("warning", result.stderr)

    def test_since_is_included_and_until_is_not(self):
        self.start()
        start = int(time.time()) - 60
        self.hold(*(f"{fleet.held(f'r{step}')} at={start + step}" for step in range(4)))
        rows = rows_of(self.tool("export", "--since", start + 1, "--until", start + 3))
        self.assertEqual([row["id"] for row in rows], ["r1", "r2"])
        result = self.tool("export", "--until", "2001-01-01T00:00:00Z")
        self.assertEqual(rows_of(result), [])
        self.assertIn("no requests; the journal holds 4", result.stderr)

    def test_each_request_comes_once_while_the_journal_is_compacted(self):
        self.start(tools.STATE + "retain: {bytes: 256KiB}\n")
        self.hold(fleet.held("old", fleet.DOOR))
        client = self.connect()
        stop = threading.Event()

        def churn():
            number = 0
            while not stop.is_set():
                client.send(f"REQ n{number} {fleet.S3} within=0 data={'x' * 20000}")
                client.read_ack()
                number += 1

        def has_expired_much():
            result = self.tool("export")
            old, *ids = [row["id"] for row in rows_of(result)]
            numbers = [int(id_[1:]) for id_ in ids]
            self.assertEqual((old, numbers), ("old", sorted(set(numbers))))
            return numbers and numbers[0] > 100 and result

        thread = threading.Thread(target=churn)
        thread.start()
        self.addCleanup(thread.join)
        self.addCleanup(stop.set)
        self.assertIn("have expired", tools.wait_until(has_expired_much).stderr)

    def test_it_takes_a_folder_and_refuses_damage(self):
        shutil.copytree(FIXTURE, self.folder / "copy")
        result = self.mlap("export", "copy")
        self.assertEqual(len(rows_of(result)), 34)
        self.assertIn("data_base64", result.stderr)  # Some of its data is binary.
        self.assertIn("tree:", self.mlap("init", "-", stdin=result.stdout).stdout)
        path = self.folder / "copy/000000000005.journal"
        content = bytearray(path.read_bytes())
        content[72] ^= 1
        path.write_bytes(content)
        self.assertIn(path.name, self.mlap("export", "copy", status=1).stderr)

    def test_refusals_name_their_cause(self):
        self.write("c.yaml", "tree: {a: 1}\n")
        for line, status, cause in [(". -c c.yaml", 2, "either FOLDER or --config"),
                                    ("-c c.yaml", 1, "no 'state' key"),
                                    ("absent", 1, "absent"),
                                    (". --since noon", 2, "--since"),
                                    (". --since 5 --until 5", 2, "earlier than --until")]:
            result = self.mlap("export", *line.split(), status=status)
            self.assertIn(cause, result.stderr)
            self.assertEqual(result.stdout, "")
