"""mlap compare, against replay and against schedules worked out by hand."""

import html.parser
import json
import random

import harness

TREE = "tree: {a: {weight: 8, children: {x: 2, y: 1}}, b: 4}\n"
PAIR = "time,node\n0,a/x\n1,a/x\n100,b\n"
COSTS = ("services", "service_cost", "waiting_cost", "total_cost")


def random_trace(seed, count):
    chance = random.Random(seed)
    terms = ["0.5,,", "0.05,,", ",7,", "0.2,3,", ',,"2:0,2:3,9:5"', "0,,"]
    return "time,node,rate,within,curve\n" + "".join(
        f"{chance.randrange(40)},{chance.choice(['a', 'a/x', 'a/y', 'b'])},{chance.choice(terms)}\n"
        for _ in range(count))


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attrs)

    def handle_data(self, data):
        self.text += data + "\n"


class Compare(harness.TestCase):
    def compare(self, config, trace, *options, status=0):
        self.write("c.yaml", config)
        self.write("t.csv", trace)
        return self.mlap("compare", "-c", "c.yaml", *options, "t.csv", status=status)

    def report(self, *arguments):
        report = json.loads(self.compare(*arguments, "--json").stdout)
        report["rows"] = {row["policy"]: row for row in report["policies"]}
        return report

    def replay(self, policy):
        return json.loads(
            self.mlap("replay", "-c", "c.yaml", "--summary", "--policy", policy, "t.csv").stdout)

    def test_a_trace_worked_out_by_hand(self):
        report = self.report(TREE, PAIR)
        self.assertAlmostEqual(report["lower_bound"], 15)
        timer = report["rows"]["timer:1s"]
        self.assertEqual([timer[key] for key in (*COSTS, "median_wait", "p99_wait", "tuned")],
                         [2, 14, 2, 16, 1, 1, True])
        self.assertAlmostEqual(timer["ratio"], 16 / 15)
        self.assertEqual(report["rows"]["immediate"]["total_cost"], 24)
        self.assertTrue(report["rows"]["onltree"]["current"])
        self.assertIn("onltreed", [each["policy"] for each in report["skipped"]])

    def test_the_text_ends_with_a_line_that_a_config_accepts(self):
        text = self.compare(TREE, PAIR).stdout
        self.assertRegex(text, r"\ntimer:1s \(tuned\) +2 +14 +2 +16 +1.0s +1.0s +1.07\n")
        self.assertIn("timer:1s was tuned in hindsight", text)
        self.assertIn("onltreed does not apply: it needs a deadline on every request, and 3", text)
        advised = self.compare(text.splitlines()[-1] + "\n" + TREE, PAIR).stdout
        self.assertIn("No policy costs less than the config as it stands", advised)

    def test_rows_agree_with_replay_and_lie_above_the_bound(self):
        report = self.report(TREE, random_trace(1, 60))
        totals = [row["total_cost"] for row in report["policies"]]
        self.assertEqual(totals, sorted(totals))
        self.assertLessEqual(report["lower_bound"], totals[0])
        for policy, row in report["rows"].items():
            replayed = self.replay(policy)
            for key in COSTS:
                self.assertAlmostEqual(row[key], replayed[key], msg=f"{policy} {key}")

    def test_no_timer_beats_the_tuned_one(self):
        for seed, config in enumerate([TREE, TREE, "max_batch: 3\n" + TREE]):
            rows = self.report(config, random_trace(seed, 30))["policies"]
            [tuned] = [row["total_cost"] for row in rows if row["tuned"]]
            # Arrivals are at whole seconds, so the best linger is too.
            best = min(self.replay(f"timer:{linger}s")["total_cost"] for linger in range(40))
            self.assertAlmostEqual(tuned, best)

    def test_the_bound_and_the_timer_keep_to_the_tick(self):
        # The deadlines share no instant, but both requests leave at the tick at 10 s.
        late = "time,node,rate,within\n1,b,0.25,1\n4,b,0,1\n"
        report = self.report("tick: 10s\n" + TREE, late)
        self.assertEqual((report["lower_bound"], report["policies"][0]["ratio"]), (6.25, 1))
        self.assertIn("keeps to the tick", self.compare("tick: 10s\n" + TREE, late).stdout)
        for seed, config in enumerate(["tick: 3.5s\n", "tick: 3.5s\nmax_batch: 3\n"]):
            rows = self.report(config + TREE, random_trace(seed, 30))["policies"]
            [tuned] = [row["total_cost"] for row in rows if row["tuned"]]
            best = min(self.replay(f"timer:{3.5 * ticks}")["total_cost"] for ticks in range(13))
            self.assertAlmostEqual(tuned, best)
            self.assertGreaterEqual(rows[0]["ratio"], 1)

    def test_rounding_never_puts_a_policy_below_the_bound(self):
        # The bound sums these weights node by node, and a policy service by service.
        for top, leaf in ((0.3, 0.1), (0.1, 0.3)):
            middle = {"weight": 0.2, "children": {"c": leaf}}
            tree = {"a": {"weight": top, "children": {"b": middle}}}
            for count in range(1, 8):
                rows = "".join(f"{100 * row},a/b/c\n" for row in range(count))
                report = self.report(json.dumps({"tree": tree}), "time,node\n" + rows)
                self.assertGreaterEqual(report["policies"][0]["ratio"], 1)
                self.assertAlmostEqual(report["lower_bound"], 0.6 * count)

    def test_percentiles_are_by_nearest_rank(self):
        trace = "time,node\n" + "".join(f"{second},b\n" for second in range(200))
        row = self.report("policy: timer:200s\n" + TREE, trace)["rows"]["timer:3m20s"]
        self.assertEqual((row["median_wait"], row["p99_wait"], row["current"]), (100, 198, True))

    def test_a_policy_pays_for_waiting_that_it_ignores(self):
        trace = "time,node,rate,within\n0,b,3,5\n"
        row = self.report(TREE, trace)["rows"]["onltreed"]
        self.assertEqual((row["waiting_cost"], row["ignores_waiting"]), (15, True))
        self.assertIn("onltreed ignores rates", self.compare(TREE, trace).stdout)

    def test_requests_left_to_the_end_are_paid_for(self):
        report = self.report(TREE, "time,node,rate\n0,a/x,0\n9,a/y,0\n")
        self.assertEqual((report["lower_bound"], report["rows"]["onltree"]["total_cost"]), (11, 11))

    def test_policies_by_branch_get_a_row_and_a_warning(self):
        config = "tree: {a: {weight: 8, children: {x: 2}}, b: {weight: 4, policy: immediate}}\n"
        report = self.report(config, PAIR)
        self.assertTrue(report["rows"]["mixed"]["current"])
        self.assertNotEqual(report["recommended"], "mixed")
        self.assertIn("key of 1 branch would override", self.compare(config, PAIR).stdout)

    def test_names_stay_text_on_a_page_that_fetches_nothing(self):
        name = "<script>&amp;\"'<b>"
        self.write("<i>.yaml", json.dumps({"tree": {name: 1}}))
        self.write("<u>.csv", f"time,node\n0,{name}\n1,{name}\n")
        self.mlap("compare", "-c", "<i>.yaml", "--html", "p.html", "<u>.csv")
        page = Page(self.folder / "p.html")
        for text in (name, "<i>.yaml", "<u>.csv", "Cost against linger time"):
            self.assertIn(text, page.text)
        self.assertIn("svg", page.tags)
        self.assertFalse(page.tags & {"script", "b", "i", "u", "link", "img"})
        self.assertFalse(page.attributes & {"src", "href"})

    def test_the_page_stays_small_and_its_numbers_finite(self):
        many = "".join(f"{row / 7},a/s{row * 7919 % 3000}\n" for row in range(20000))
        for rows in (many, "0,a/s1\n", "5,a\n5,a/s1\n"):
            self.compare('tree: {a: {weight: 90, children: {"s{0..2999}": 1}}}\n',
                         "time,node\n" + rows, "--html", "p.html")
            page = (self.folder / "p.html").read_text(encoding="utf-8")
            self.assertLess(len(page), 250_000)
            self.assertNotRegex(page, r"\b(nan|inf)\b")

    def test_refusals_name_their_cause(self):
        self.assertIn("has no requests", self.compare(TREE, "time,node\n", status=1).stderr)
        self.assertIn("t.csv:2: node 'c'", self.compare(TREE, "time,node\n0,c\n", status=1).stderr)
        self.assertIn("cannot write no/p.html",
                      self.compare(TREE, PAIR, "--html", "no/p.html", status=1).stderr)
        self.assertIn("overwrite", self.compare(TREE, PAIR, "--html", "./t.csv", status=2).stderr)
        self.assertEqual((self.folder / "t.csv").read_text(), PAIR)
