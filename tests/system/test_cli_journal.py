"""mlap journal, on copies of the committed fixture."""

import fcntl
import json
import os
import shutil

import harness

FIXTURE = harness.ROOT / "tests/fixtures/journal-v1"
MIDDLE = "000000000005.journal"
LAST = "000000000007.journal"
HEADER_BYTES = 52


class Journal(harness.TestCase):
    def setUp(self):
        super().setUp()
        self.state = self.folder / "state"
        shutil.copytree(FIXTURE, self.state)

    def report(self, *flags, **options):
        return json.loads(self.mlap("journal", "state", "--json", *flags, **options).stdout)

    def contents(self):
        return {path.name: path.read_bytes() for path in self.state.iterdir()}

    def damage_first_record(self, name):
        content = bytearray((self.state / name).read_bytes())
        content[HEADER_BYTES + 20] ^= 1
        (self.state / name).write_bytes(content)

    def hold_lock(self):
        descriptor = os.open(self.state, os.O_RDONLY)
        self.addCleanup(os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_EX)

    def test_it_reports_a_sound_journal(self):
        text = self.mlap("journal", "state").stdout
        self.assertIn("requests: 34, of which 14 pending\n", text)
        self.assertIn("services: 4, from 3 to 6; the next is 7\nno damage\n", text)

        report = self.report()
        self.assertEqual({file["name"]: file["bytes"] for file in report.pop("files")},
                         {path.name: path.stat().st_size for path in FIXTURE.glob("*.journal")})
        self.assertEqual(report, {
            "requests": 34, "pending": 14, "services": 4, "first_service": 3, "last_service": 6,
            "next_service": 7, "torn_bytes": 0, "damage": [], "salvaged": False, "originals": []})

    def test_the_config_can_name_the_folder(self):
        self.write("etc/mlapd.yaml", "state: ../state\ntree: {site: 1}\n")
        self.assertIn("14 pending", self.mlap("journal", "-c", "etc/mlapd.yaml").stdout)
        self.write("bare.yaml", "tree: {site: 1}\n")
        self.assertIn("no 'state'", self.mlap("journal", "-c", "bare.yaml", status=1).stderr)

    def test_it_needs_exactly_one_folder(self):
        self.mlap("journal", status=2)
        self.mlap("journal", "-c", "mlapd.yaml", "state", status=2)

    def test_a_wrong_folder_is_an_error_and_is_not_made(self):
        self.assertIn("No such file", self.mlap("journal", "typo", "--salvage", status=1).stderr)
        self.assertFalse((self.folder / "typo").exists())
        self.assertIn("no journal", self.mlap("journal", ".", status=1).stderr)

    def test_a_torn_tail_is_not_damage_and_is_left_alone(self):
        with open(self.state / LAST, "ab") as segment:
            segment.write(bytes(100))
        before = self.contents()
        report = self.report("--salvage")
        self.assertEqual((report["torn_bytes"], report["salvaged"]), (100, False))
        self.assertEqual(self.contents(), before)

    def test_damage_is_located_and_nothing_changes(self):
        self.damage_first_record(MIDDLE)
        before = self.contents()
        result = self.mlap("journal", "state", status=1)
        self.assertIn(f"damage: state/{MIDDLE}: offset {HEADER_BYTES}: ", result.stdout)
        self.assertIn("mlap journal --salvage state", result.stderr)
        [damage] = self.report(status=1)["damage"]
        self.assertEqual((damage["file"], damage["offset"]), (MIDDLE, HEADER_BYTES))
        self.assertEqual(self.contents(), before)

    def test_it_and_export_fall_back_on_the_config_in_the_environment(self):
        self.write("good.yaml", "{state: state, tree: {a: 1}}")

        def run(config, *arguments, **options):
            return self.run_program("env", f"MLAP_CONFIG={config}", harness.MLAP, *arguments,
                                    **options)

        for command in "journal", "export":
            expected = self.mlap(command, "state").stdout
            self.assertEqual(run("good.yaml", command).stdout, expected)
            self.assertEqual(run("absent.yaml", command, "state").stdout, expected)
            self.assertEqual(run("absent.yaml", command, "-c", "good.yaml").stdout, expected)
            self.assertIn("absent.yaml", run("absent.yaml", command, status=1).stderr)
            self.assertIn("either FOLDER or --config", run("", command, status=2).stderr)

    def test_salvage_keeps_the_original_and_leaves_a_sound_journal(self):
        self.damage_first_record(MIDDLE)
        original = (self.state / MIDDLE).read_bytes()
        report = self.report("--salvage")
        [copy] = report["originals"]
        self.assertEqual((self.state / copy).read_bytes(), original)
        self.assertEqual((report["salvaged"], report["next_service"]), (True, 7))
        self.assertEqual(self.report()["damage"], [])
        for path in [self.state / copy, *self.state.glob("*.journal")]:
            self.assertEqual(path.stat().st_mode & 0o777, 0o600)

    def test_salvage_says_what_it_cost_and_never_repeats_a_service_number(self):
        (self.state / LAST).unlink()
        text = self.mlap("journal", "state", "--salvage").stdout
        self.assertIn(f"left out: state/{LAST}: offset 0: the file is missing", text)
        self.assertIn("may be served twice", text)
        self.assertGreater(self.report()["next_service"], 7)

    def test_a_locked_folder_can_be_inspected_but_not_salvaged(self):
        self.hold_lock()
        self.assertEqual(self.report()["pending"], 14)
        self.assertIn("in use", self.mlap("journal", "state", "--salvage", status=1).stderr)
