"""What all of mlap's commands have in common."""

import re
import subprocess

import harness


class Usage(harness.TestCase):
    def test_each_command_has_help_with_an_example(self):
        commands = re.findall(r"^  (\w+) ", self.mlap("--help").stdout, re.MULTILINE)
        self.assertLessEqual({"check", "init", "replay", "send"}, set(commands))
        for command in commands:
            with self.subTest(command):
                text = self.mlap(command, "--help").stdout
                self.assertRegex(text, rf"(?s)^Usage: mlap {command}.*\nExample:.* mlap {command}")
                self.assertLessEqual(max(map(len, text.splitlines())), 80)
                self.assertEqual(self.mlap("help", command).stdout, text)

    def test_version(self):
        self.assertRegex(self.mlap("--version").stdout, r"^mlap \d+\.\d+\.\d+\n$")

    def test_wrong_usage_is_explained_on_standard_error(self):
        for line, cause in {
            "": "Usage: mlap COMMAND",
            "repaly": "did you mean 'replay'?",
            "replay t.csv": "--config is required",
            "replay -c c.yaml": "TRACE|- is missing",
            "replay t.csv -c": "--config needs a value",
            "replay -c a -c b t.csv": "--config is given twice",
            "replay -c c.yaml t.csv u.csv": "unexpected argument 'u.csv'",
            "replay -c c.yaml --sumary t.csv": "did you mean --summary?",
            "replay -c c.yaml --summary=no t.csv": "--summary takes no value",
            "replay -c c.yaml --policy timer t.csv": "timer:5s",
        }.items():
            with self.subTest(line):
                result = self.mlap(*line.split(), status=2)
                self.assertIn(cause, result.stderr)
                self.assertEqual(result.stdout, "")

    def test_options_may_be_joined_to_their_values_and_stand_anywhere(self):
        self.write("c.yaml", "tree: {a: 1}")
        for name in ("t.csv", "-t.csv"):
            self.write(name, "time,node\n0,a\n")
        for line in ("t.csv --config=c.yaml", "-cc.yaml t.csv", "--config c.yaml -- -t.csv"):
            self.assertIn('"service":1', self.mlap("replay", *line.split()).stdout)

    def test_a_failed_write_is_a_failure(self):
        self.write("c.yaml", "tree: {a: 1}")
        self.write("t.csv", "time,node\n" + "".join(f"{9 * i},a\n" for i in range(1000)))
        for line in ("--version", "init t.csv", "replay -c c.yaml t.csv"):
            with self.subTest(line), open("/dev/full", "w") as full:
                result = subprocess.run([harness.MLAP, *line.split()], cwd=self.folder, text=True,
                                        stdout=full, stderr=subprocess.PIPE)
                self.assertEqual(result.returncode, 1)
                self.assertRegex(result.stderr, r"^mlap: cannot write to .*: No space.*\n$")
