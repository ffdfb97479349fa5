"""mlap init, and whether check and replay accept what it prints."""

import json
import re

import harness


class Init(harness.TestCase):
    def init(self, rows):
        quoted = (f'{time},"{node.replace(chr(34), chr(34) * 2)}"\n' for time, node in rows)
        self.write("t.csv", "time,node\n" + "".join(quoted))
        config = self.mlap("init", "t.csv").stdout
        self.write("c.yaml", config)
        self.mlap("check", "-c", "c.yaml")
        return config

    def summary(self):
        return json.loads(self.mlap("replay", "-c", "c.yaml", "--summary", "t.csv").stdout)

    def test_the_tree_is_in_natural_order_and_weighed_by_height(self):
        config = self.init(enumerate(["a/g/s10", "a-b", "a", "a/g/s2", "a/door", "a/g/s2"]))
        self.assertEqual(config.partition("\ntree:\n")[2].splitlines(), [
            "  a:",
            "    weight: 16",
            "    children:",
            "      door: 1",
            "      g:",
            "        weight: 4",
            "        children:",
            "          s2: 1",
            "          s10: 1",
            "  a-b: 1"])

    def test_names_that_look_like_yaml_stay_names(self):
        names = ["no", "007", "7", "1e3", "~", "<<", "#x", "a:b", "a:", "-", "&a", "!t", "[x]",
                 "'", '"', "\\n", "%", "@", "|", "---", "weight", "children", "é", "x\uffff"]
        nodes = names + [f"{name}/{name}" for name in names]
        self.init(enumerate(nodes))
        lines = self.mlap("replay", "-c", "c.yaml", "t.csv").stdout.splitlines()
        served = [each["node"] for line in lines for each in json.loads(line)["requests"]]
        self.assertCountEqual(served, nodes)

    def test_both_policies_batch_at_any_time_scale(self):
        for gap in (1e-5, 1, 86400):
            with self.subTest(gap):
                config = self.init((i * gap, f"site/s{i % 3}") for i in range(400))
                self.assertIn(self.summary()["services"], range(20, 100))

                config = re.sub(r"(?m)^(policy|defaults):.*\n", "", config)
                self.write("c.yaml", re.sub(r"(?m)^# (policy:|defaults:)", r"\1", config))
                self.assertEqual(self.summary()["policy"], "onltreed")
                self.assertIn(self.summary()["services"], range(20, 100))

    def test_one_row_is_enough_even_at_the_greatest_depth(self):
        self.init([(0, "/".join(["n"] * 128))])
        self.assertEqual(self.summary()["requests"], 1)

    def test_a_trace_that_makes_no_tree_is_refused(self):
        for rows, cause in {
            "": "has no requests",
            "0,a\n1,a/front door\n": "<stdin>:3: node 'a/front door': a name must",
            "0,a//b\n": "<stdin>:2: node 'a//b'",
            "0,s{1..2}\n": "<stdin>:2: node 's{1..2}'",
        }.items():
            with self.subTest(rows):
                result = self.mlap("init", "-", stdin="time,node\n" + rows, status=1)
                self.assertIn(cause, result.stderr)
                self.assertEqual(result.stdout, "")
