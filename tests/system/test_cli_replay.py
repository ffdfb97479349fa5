"""mlap replay, on schedules small enough to work out by hand."""

import json

import harness

TREE = "tree: {a: {weight: 8, children: {x: 2}}, b: 4}\n"


class Replay(harness.TestCase):
    def run_replay(self, config, trace, *options, status=0):
        self.write("c.yaml", config)
        return self.mlap("replay", "-c", "c.yaml", *options, "-", stdin=trace, status=status)

    def replay(self, *arguments):
        return [json.loads(line) for line in self.run_replay(*arguments).stdout.splitlines()]

    def outline(self, *arguments):
        return [(service["time"], service["reason"], [each["id"] for each in service["requests"]])
                for service in self.replay(*arguments)]

    def refusal(self, *arguments):
        result = self.run_replay(*arguments, status=1)
        self.assertEqual(result.stdout, "")
        return result.stderr

    def test_a_service_has_all_its_fields(self):
        self.assertEqual(self.replay(TREE, 'time,node,data\n-20,/a/x,"é ""1""\n2"\n'), [{
            "service": 1, "time": -10, "reason": "mature", "cost": 10, "wait": 10,
            "nodes": ["a", "a/x"],
            "requests": [{"id": "1", "node": "a/x", "at": -20, "data": 'é "1"\n2'}]}])

    def test_a_summary_has_the_totals(self):
        trace = "time,node,by\n0,a/x,\n0,b,3\n50,b,49\n"
        self.assertEqual(self.replay(TREE + "defaults: {rate: 1}", trace, "--summary"), [{
            "policy": "onltree", "requests": 3, "services": 3, "service_cost": 18,
            "waiting_cost": 13, "total_cost": 31, "late": 1}])

    def test_policy_overrides_every_branch(self):
        config = "tree: {a: 1, b: {weight: 1, policy: immediate}}"
        trace = "time,node\n0,a\n1,b\n"
        self.assertEqual(self.replay(config, trace, "--summary")[0]["policy"], "mixed")
        options = ("--policy", "timer:5s")
        self.assertEqual(self.replay(config, trace, "--summary", *options)[0]["policy"], "timer:5s")
        self.assertEqual(self.outline(config, trace, *options),
                         [(5, "timer", ["1"]), (6, "timer", ["2"])])

    def test_deadlines_have_no_lead_and_take_arrivals_of_their_instant(self):
        config = TREE + "policy: onltreed\ndefaults: {within: 5s}\ndeadline_lead: 1s"
        self.assertEqual(self.outline(config, "time,node\n5,b\n0,b\n"),
                         [(5, "deadline", ["2", "1"])])

    def test_max_batch_applies(self):
        self.assertEqual(self.outline(TREE + "max_batch: 2", "time,node\n0,b\n1,b\n"),
                         [(1, "size", ["1", "2"])])

    def test_leftovers_are_served_at_the_last_event(self):
        trace = "time,node,rate,curve\n0,a/x,,100:1\n1,b,1,\n"
        self.assertEqual(self.outline(TREE, trace), [(5, "mature", ["2"]), (5, "end", ["1"])])
        self.assertEqual(self.outline(TREE, trace + "7,b,0,\n")[1:],
                         [(7, "end", ["1"]), (7, "end", ["3"])])

    def test_a_large_service_is_one_line(self):
        services = self.replay(TREE, "time,node\n" + "0,b\n" * 50000)
        self.assertEqual([len(service["requests"]) for service in services], [50000])

    def test_a_trace_without_rows_has_no_services(self):
        self.assertEqual(self.replay(TREE, "time,node\n"), [])
        self.assertEqual(self.replay(TREE, "time,node\n", "--summary")[0]["requests"], 0)

    def test_errors_come_before_any_output(self):
        trace = "time,node,within\n0,b,1\n"
        self.assertIn("<stdin>:3: node 'a/y' is not in c.yaml",
                      self.refusal(TREE, trace + "9,a/y,1\n"))
        self.assertIn("<stdin>:3: onltreed needs a deadline",
                      self.refusal(TREE, trace + "9,b,\n", "--policy", "onltreed"))
        self.assertIn("<stdin>:3: time 'noon'", self.refusal(TREE, trace + "noon,b,1\n"))
        self.assertIn("NFD", self.refusal("tree: {caf\u00e9: 1}", "time,node\n0,cafe\u0301\n"))
        self.assertIn("c.yaml:1:", self.refusal("tree: {a: -1}", trace))

    def test_an_unreadable_trace_is_named(self):
        self.write("c.yaml", TREE)
        for path, cause in (("gone.csv", "No such file"), (".", "Is a directory")):
            result = self.mlap("replay", "-c", "c.yaml", path, status=1)
            self.assertIn(f"cannot read {path}: {cause}", result.stderr)
