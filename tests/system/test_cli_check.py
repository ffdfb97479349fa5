"""mlap check describes a valid config, and points at the problems of any other."""

import re

import harness


class Check(harness.TestCase):
    def check(self, config, status=0):
        self.write("c.yaml", config)
        return self.mlap("check", "-c", "c.yaml", status=status)

    def test_each_branch_gets_its_depth_policy_and_ratio(self):
        result = self.check("tree:\n  a: 1\n"
                            "  b: {weight: 4, policy: 'timer:90', children: {c: 1}}\n")
        self.assertEqual(result.stdout.splitlines(), [
            "c.yaml is valid: 3 nodes in 2 branches",
            "  a: 1 node, depth 1, policy onltree, proven ratio 2",
            "  b: 2 nodes, depth 2, policy timer:1m30s, no proven ratio",
            "Outside the proofs: max_batch (not set), backdated requests, flush, and a",
            "reload or restart that schedules pending requests anew."])
        self.assertEqual(result.stderr, "")

    def test_many_alike_branches_stay_readable(self):
        result = self.check("policy: onltreed\ntree:\n  b{1..100000}: 1\n"
                            "  z: {weight: 1, policy: immediate}\n")
        lines = result.stdout.splitlines()
        self.assertEqual(len(lines), 5)
        self.assertIn("b1 .. b100000 (100000 branches), each: 1 node", lines[1])
        self.assertIn("in 99990 more branches", result.stderr)
        self.assertIn("in 1 more branch\n",
                      self.check("policy: onltreed\ntree:\n  b{1..11}: 1\n").stderr)

    def test_a_node_without_the_deadline_that_its_policy_needs_is_named(self):
        result = self.check(
            "policy: onltreed\ntree:\n  a: {weight: 1, defaults: {within: 1s}}\n"
            "  b: {weight: 2, children: {c: {weight: 1, defaults: {within: 1s}}, d: 1}}\n")
        self.assertEqual(re.findall(r"warning: (\S+) has no default", result.stderr), ["b/d"])

    def test_settings_that_bear_on_the_proofs_are_named(self):
        output = self.check("max_batch: 9\ntick: 1s\ntree: {a: 1}").stdout
        self.assertIn("max_batch (set to 9, so no ratio above holds)", output)
        self.assertIn("only on ticks", output)

    def test_bounded_costs_add_1_to_the_ratio(self):
        result = self.check("defaults: {curve: '1s:3'}\ntree:\n  a: 3\n"
                            "  b: {weight: 3, defaults: {within: 1s}}\n")
        self.assertEqual(re.findall(r"proven ratio (.*)", result.stdout),
                         ["3 (with 1 for bounded costs)", "2"])
        self.assertEqual(result.stderr, "")

    def test_defaults_under_which_a_lone_request_waits_for_ever_are_named(self):
        result = self.check("defaults: {curve: '1s:3'}\ntree:\n"
                            "  a: {weight: 2, children: {x: 1, y: 2}}\n"
                            "  b: {weight: 4, policy: rent-or-buy}\n"
                            "  c: {weight: 4, policy: 'timer:1h'}\n"
                            "  d: {weight: 1, defaults: {rate: 0, curve: '1s:0'}}\n")
        self.assertEqual(re.findall(r"warning: (\S+) .* for ever", result.stderr),
                         ["a/y", "b", "d"])

    def test_a_default_deadline_shorter_than_the_tick_is_named(self):
        result = self.check("tick: 1s\ntree:\n  a: {weight: 1, defaults: {within: 2s}}\n"
                            "  b: {weight: 1, defaults: {within: 1s}}\n  c: 1\n")
        self.assertEqual(re.findall(r"warning: (\S+) .* late", result.stderr), ["b"])

    def test_problems_go_to_standard_error(self):
        result = self.check("tree:\n  a: 0\npolcy: onltree\n", status=1)
        self.assertEqual(result.stdout, "")
        self.assertRegex(result.stderr, r"\Ac.yaml:2:6: bad weight.*\nc.yaml:3:1: .*'policy'\?\n\Z")

    def test_the_manual_shows_valid_configs_and_true_output(self):
        manual = (harness.ROOT / "docs" / "config.md").read_text()
        examples = re.findall(r"```yaml\n(.*?)```", manual, re.DOTALL)
        self.assertGreater(len(examples), 0)
        for example in examples:
            self.check(example if "tree:" in example else example + "tree: {a: 1}\n")

        output = self.mlap("check", "-c", harness.ROOT / "config" / "sensor-fleet.yaml").stdout
        self.assertIn(output.partition(" is valid")[2], manual)
