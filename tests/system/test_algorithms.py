"""OnlLine, OffLByL, the single phase and ticks, on schedules that can be worked out by hand."""

import json
import math
import time

import harness
from fleet import CLOCK_SLACK_S, ids_of

# The nodes lie at distances 1, 2 and 3.
LINE = "tree: {a: {weight: 1, children: {b: {weight: 1, children: {c: 1}}}}}\n"
STAR = "tree: {a: {weight: 8, children: {x: 2, y: 2}}, b: 4}\n"


class Replaying(harness.TestCase):
    def replay(self, config, trace, options="", status=0):
        self.write("c.yaml", config)
        return self.mlap("replay", "-c", "c.yaml", *options.split(), "-", stdin=trace,
                         status=status)

    def objects(self, *arguments):
        return [json.loads(line) for line in self.replay(*arguments).stdout.splitlines()]

    def outline(self, *arguments):
        return [(each["time"], "".join(ids_of(each))) for each in self.objects(*arguments)]


class OnlLine(Replaying):
    def test_it_serves_out_to_twice_the_distance(self):
        trace = "time,node,by\n0,a,1\n0,a/b,9\n0,a/b/c,8\n"
        self.assertEqual(self.outline(LINE, trace, "--policy onlline"), [(1, "12"), (8, "3")])

    def test_a_fork_is_named_however_the_policy_is_chosen(self):
        tree = "tree:\n  p: 1\n  a:\n    weight: 1\n    children:\n" \
               "      hub: {weight: 1, children: {'s{1..2}': 1}}\n"
        for config, options in ((tree + "    policy: onlline\n", ""),
                                (tree + "policy: onlline\n", ""), (tree, "--policy onlline")):
            self.assertRegex(self.replay(config, "time,node\n", options, status=1).stderr,
                             r"\Ac.yaml:6:7: onlline .* forks at 'a/hub'.*\n\Z")

    def test_live(self):
        daemon = self.start_daemon("policy: onlline\ncontrol: control.sock\n" + LINE)
        client = daemon.connect()
        client.send("REQ far a/b/c within=1h", "REQ mid a/b within=1h", "REQ near a within=10ms")
        self.assertEqual(client.read_ack().ids, ["mid", "near"])
        self.assertRegex(self.mlap("tree", "-c", "mlapd.yaml").stdout, r"c .* (59m|1h)")
        self.assertIn("onlline, proven ratio 4", self.mlap("check", "-c", "mlapd.yaml").stdout)


class OffLByL(Replaying):
    TRACE = "time,node,by,rate\n0,a/x,2,1\n1,a/y,9,1\n5,a/y,6,1\n0,b,2,1\n"

    def test_services_have_the_usual_form(self):
        services = self.objects(STAR, self.TRACE, "--policy offlbyl")
        self.assertEqual([(each["time"], each["reason"], each["cost"], each["wait"], each["nodes"],
                           ids_of(each)) for each in services],
                         [(2, "offline", 10, 0, ["a", "a/x"], ["1"]),
                          (2, "offline", 4, 0, ["b"], ["4"]),
                          (6, "offline", 10, 0, ["a", "a/y"], ["2", "3"])])

    def test_it_needs_deadlines(self):
        result = self.replay(STAR, "time,node\n0,b\n", "--policy offlbyl", status=1)
        self.assertIn("<stdin>:2: offlbyl needs a deadline", result.stderr)

    def test_compare_has_its_row_but_never_advises_it(self):
        self.write("c.yaml", STAR)
        trace = self.TRACE.replace(",1\n", ",0\n")
        report = json.loads(self.mlap("compare", "-c", "c.yaml", "--json", "-", stdin=trace).stdout)
        self.assertEqual([(row["policy"], row["total_cost"]) for row in report["policies"]
                          if row["offline"]], [("offlbyl", 24)])
        text = self.mlap("compare", "-c", "c.yaml", "--html", "p.html", "-", stdin=trace).stdout
        self.assertNotIn("policy: offlbyl", text)

    def test_only_replay_has_it(self):
        for name in ("offlbyl", "covsubt", "onldoubling"):
            result = self.replay(f"policy: {name}\n" + STAR, "time,node\n", status=1)
            self.assertRegex(result.stderr, r"c.yaml:1:9: .*only 'mlap replay")


class SinglePhase(Replaying):
    TRACE = "time,node,rate\n100,a/x,3\n100,a/y,0.25\n"

    def test_covsubt_leaves_what_is_cheaper_to_leave(self):
        options = "--policy covsubt --expire 4s"
        self.assertEqual(self.outline(STAR, self.TRACE, options), [(100, "1")])
        self.assertEqual(self.objects(STAR, self.TRACE, options + " --summary"), [{
            "policy": "covsubt", "requests": 2, "services": 1, "service_cost": 10,
            "waiting_cost": 1, "total_cost": 11, "late": 0, "expired": 1}])

    def test_a_deadline_binds_only_before_the_expiry(self):
        for policy, served_at in (("covsubt", 0), ("onldoubling", 5)):
            for expiry, expected in (("5", []), ("5.001", [(served_at, "1")])):
                self.assertEqual(self.outline(STAR, "time,node,by\n0,a/x,5\n",
                                              f"--policy {policy} --expire {expiry}"), expected)

    def test_onldoubling_serves_at_one_doubling_what_is_optimal_at_the_next(self):
        # The optimum is 3.25 t, then 10 + t / 4, and stops at 12. It is 8 at t = 8 / 3.25.
        options = "--policy onldoubling --expire "
        self.assertEqual(self.outline(STAR, self.TRACE, options + "1h"), [(102.461538, "12")])
        self.assertEqual(self.outline(STAR, self.TRACE, options + "2.46"), [])
        self.assertEqual(self.outline(STAR + "tick: 1s", self.TRACE, options + "2.46"),
                         [(102, "12")])

    def test_an_optimum_may_jump_over_powers_of_two_or_never_buy(self):
        trace = "time,node,curve\n0,a/x,\"3:0,3:99\"\n0,b,1:3.5\n"
        self.assertEqual(self.outline(STAR, trace, "--policy onldoubling --expire 1h"), [(3, "1")])

    def test_a_trace_with_two_times_is_refused(self):
        result = self.replay(STAR, self.TRACE + "101,b,1\n", "--policy covsubt --expire 1", 1)
        self.assertRegex(result.stderr, r"<stdin>:4: covsubt needs a single-phase .* line 2")

    def test_expire_goes_with_these_policies_only(self):
        for options in ("--policy covsubt", "--policy onldoubling", "--expire 1",
                        "--policy offlbyl --expire 1", "--policy covsubt --expire soon"):
            self.assertIn("--expire", self.replay(STAR, self.TRACE, options, status=2).stderr)


class Ticks(Replaying):
    def test_arrivals_round_up_and_waiting_is_what_it_truly_cost(self):
        [service] = self.objects(STAR + "tick: 1s", "time,node\n-2.75,b\n")
        self.assertEqual((service["time"], service["wait"], service["requests"][0]["at"]),
                         (2, 4.75, -2.75))

    def test_deadlines_round_down_under_every_policy(self):
        for policy in ("onltree", "onltreed", "onlline", "adaptive", "rent-or-buy", "timer:1h",
                       "immediate", "offlbyl"):
            self.assertEqual(self.outline(LINE + "tick: 2s", "time,node,by\n0.5,a,3.9\n",
                                          f"--policy {policy}"), [(2, "1")], policy)

    def test_a_deadline_before_the_first_tick_is_missed(self):
        [summary] = self.objects(LINE + "tick: 2s", "time,node,by\n0.5,a,1\n", "--summary")
        self.assertEqual(summary["late"], 1)

    def test_a_tick_sends_all_that_is_due_before_the_next(self):
        trace = "time,node,rate\n0,a,1\n0,a/b/c,0.5\n"
        self.assertEqual(len(self.outline(LINE, trace)), 2)
        self.assertEqual(self.outline(LINE + "tick: 5s", trace), [(0, "12")])

    def test_a_cost_that_never_matures_waits_for_the_end_on_a_tick(self):
        [service] = self.objects(STAR + "tick: 1s", "time,node,curve\n0.5,b,0:1\n")
        self.assertEqual((service["time"], service["reason"]), (1, "end"))

    def test_live_a_service_waits_for_a_whole_second_of_unix_time(self):
        client = self.start_daemon(STAR + "tick: 1s\npolicy: immediate").connect()
        for id_ in "12":
            tick = math.ceil(time.time())
            client.send(f"REQ {id_} b")
            self.assertGreaterEqual(client.read_ack().time, tick - CLOCK_SLACK_S)
