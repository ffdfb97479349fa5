"""When the live daemon serves, and whom it takes.

A busy machine may make anything late, so these tests bound times from below, and from above only
by the harness's timeout. The scheduler's exact times are tested on a virtual clock.
"""

import datetime
import json
import time

import fleet
import harness
from fleet import CLOCK_SLACK_S, DOOR, OTHER_GATEWAY, S3, S9, held, ids_of, urgent


class ScheduleTest(harness.TestCase):
    def start(self, config):
        daemon = self.start_daemon(config)
        self.client, self.subscriber = daemon.connect(), daemon.subscribe()

    def serve(self, *lines, after_s=0, reason):
        """Sends the lines, and returns a service that must not come before its time."""
        earliest = time.time() + after_s - CLOCK_SLACK_S
        self.client.send(*lines)
        service = self.subscriber.read_service()
        self.assertGreaterEqual(service["time"], earliest)
        self.assertGreaterEqual(time.time(), service["time"] - CLOCK_SLACK_S)
        self.assertEqual(service["reason"], reason)
        return service


class Terms(ScheduleTest):
    def setUp(self):
        super().setUp()
        self.start(fleet.TREE)

    def test_rate_matures_when_waiting_has_cost_the_weight_of_the_path(self):
        service = self.serve(f"REQ a1 {S3} rate=365", after_s=0.2, reason="mature")
        self.assertEqual(service["cost"], 73)
        self.assertGreaterEqual(service["wait"], 72.99)

    def test_within(self):
        self.serve(f"REQ a1 {S3} within=200ms", after_s=0.2, reason="deadline")

    def test_by_as_unix_seconds_and_rfc_3339(self):
        zone = datetime.timezone(datetime.timedelta(hours=5, minutes=30))
        for spell in (str, lambda by: datetime.datetime.fromtimestamp(by, zone).isoformat()):
            by = time.time() + 0.2
            service = self.serve(f"REQ a1 {S3} by={spell(by)}", reason="deadline")
            self.assertGreaterEqual(service["time"], by - CLOCK_SLACK_S)

    def test_a_deadline_that_has_passed_is_served_at_once(self):
        self.serve(f"REQ a1 {S3} by={time.time() - 60}", reason="deadline")

    def test_a_curve_that_rises(self):
        self.serve(f"REQ a1 {S3} curve=100ms:0,300ms:146", after_s=0.2, reason="mature")

    def test_a_curve_that_jumps(self):
        self.serve(f"REQ a1 {S3} curve=200ms:0,200ms:100", after_s=0.2, reason="mature")

    def test_waiting_counts_from_at(self):
        at = time.time() - 86400
        service = self.serve(f"REQ a1 {S3} at={at:.6f} rate=0.01", reason="mature")
        self.assertAlmostEqual(service["requests"][0]["at"], at, places=5)
        self.assertAlmostEqual(service["wait"], 864, delta=1)

    def test_within_counts_from_at(self):
        self.serve(f"REQ a1 {S3} at={time.time() - 3600} within=1h", reason="deadline")

    def test_a_little_ahead_counts_as_now(self):
        service = self.serve(f"REQ a1 {S3} at={time.time() + 4} within=10ms", reason="deadline")
        self.assertLessEqual(service["requests"][0]["at"], service["time"])

    def test_an_earlier_deadline_moves_the_timer_and_a_later_one_survives(self):
        now = time.time()
        self.client.send(held("far"), f"REQ late {DOOR} by={now + 0.4}")
        self.client.send(f"REQ soon {S3} by={now + 0.1}")
        services = [self.subscriber.read_service() for _ in range(2)]
        self.assertCountEqual(map(ids_of, services), [["far", "soon"], ["late"]])
        self.assertGreaterEqual(time.time(), now + 0.4 - CLOCK_SLACK_S)


class Defaults(ScheduleTest):
    def test_with_no_terms_at_all_the_rate_is_one(self):
        self.start("tree: {link: 0.2}")
        self.serve("REQ a1 link", after_s=0.2, reason="mature")

    def test_the_nearest_default_holds_unless_the_request_has_its_own(self):
        self.start("""
            defaults: {within: 1h}
            tree:
              site:
                weight: 8
                defaults: {within: 100ms}
                children:
                  plain: 1
                  slow: {weight: 1, defaults: {within: 200ms}}
        """)
        self.serve("REQ a1 site/plain", after_s=0.1, reason="deadline")
        self.serve("REQ a2 site/slow", after_s=0.2, reason="deadline")
        self.serve("REQ a3 site/plain within=200ms", after_s=0.2, reason="deadline")

    def test_deadline_lead_brings_a_deadline_forward(self):
        self.start("deadline_lead: 1h" + fleet.TREE)
        self.serve(f"REQ a1 {S3} within=3600.2s", after_s=0.2, reason="deadline")


class Policies(ScheduleTest):
    def taken_with_an_urgent_request(self, policy):
        """Seven leaves wait below a hub as heavy as four. The last are due soonest."""
        self.start(f"policy: {policy}\n" + "tree: {hub: {weight: 4, children: {'s{1..8}': 1}}}")
        waiting = [f"REQ {n} hub/s{n} within={10 - n}h" for n in range(2, 9)]
        return ids_of(self.serve(*waiting, urgent("1", "hub/s1"), reason="deadline"))

    def test_onltreed_fills_the_weight_of_the_hub_with_the_earliest_deadlines(self):
        self.assertEqual(self.taken_with_an_urgent_request("onltreed"), list("1678"))

    def test_onltree_adds_the_weight_of_the_hub_to_the_critical_subtree(self):
        self.assertEqual(self.taken_with_an_urgent_request("onltree"), list("15678"))

    def test_rent_or_buy_meets_a_deadline_with_the_whole_backlog(self):
        self.assertEqual(self.taken_with_an_urgent_request("rent-or-buy"), list("12345678"))

    def test_timer_meets_a_deadline_with_the_whole_backlog(self):
        self.assertEqual(self.taken_with_an_urgent_request("timer:1h"), list("12345678"))

    def test_onltreed_ignores_rates(self):
        self.start("policy: onltreed" + fleet.TREE)
        self.serve(f"REQ a1 {S3} rate=1e6 within=200ms", after_s=0.2, reason="deadline")

    def test_rent_or_buy_waits_until_the_backlog_has_paid_for_its_subtree(self):
        self.start("policy: rent-or-buy" + fleet.TREE)
        service = self.serve(held("a1", OTHER_GATEWAY), f"REQ a2 {S3} rate=410",
                             after_s=0.2, reason="mature")
        self.assertEqual((service["cost"], ids_of(service)), (82, ["a1", "a2"]))

    def test_timer_waits_out_its_duration_whatever_the_rate(self):
        self.start("policy: timer:200ms" + fleet.TREE)
        self.serve(f"REQ a1 {S3} rate=1e6", after_s=0.2, reason="timer")

    def test_a_branch_may_be_immediate_while_another_holds(self):
        self.start("tree: {slow: 1, fast: {weight: 1, policy: immediate}}")
        self.client.send(held("s", "slow"), held("f", "fast"))
        self.assertEqual(self.client.read_ack().ids, ["f"])
        self.client.ping()

    def test_max_batch_serves_a_branch_at_exactly_that_many(self):
        self.start("max_batch: 3" + fleet.TREE)
        nodes = [S3, S9, OTHER_GATEWAY] * 2 + [S3]
        self.client.send(held("d1", DOOR), *(held(n, node) for n, node in enumerate(nodes)))
        for ids in ("012", "345"):
            service = self.subscriber.read_service()
            self.assertEqual((service["reason"], ids_of(service)), ("size", list(ids)))
        self.subscriber.ping()


class ReadTogether(ScheduleTest):
    """One small write is one read."""

    def check_one_service(self, config, terms, reason):
        self.start(config + fleet.TREE)
        nodes = [S3, S9, OTHER_GATEWAY] * 3
        lines = [f"REQ {n} {node} {terms}" for n, node in enumerate(nodes)]
        self.assertEqual(ids_of(self.serve(*lines, reason=reason)), list("012345678"))

    def test_late_requests_share_a_service(self):
        self.check_one_service("", f"at={time.time() - 600}", "mature")

    def test_late_requests_share_a_service_after_their_commit(self):
        self.check_one_service("state: state", f"at={time.time() - 600}", "mature")

    def test_missed_deadlines_share_a_service(self):
        self.check_one_service("policy: onltreed", f"by={time.time() - 1}", "deadline")

    def test_immediate_still_serves_each_alone(self):
        self.start("policy: immediate" + fleet.TREE)
        self.client.send(held("a1"), held("a2"))
        self.assertEqual([self.client.read_ack().ids for _ in range(2)], [["a1"], ["a2"]])


class AgreesWithReplay(ScheduleTest):
    """The trace holds the times at which the daemon got each request, so delays do not matter."""

    def play(self, requests):
        for id_, (node, rate, within) in enumerate(requests):
            self.client.send(f"REQ {id_} {node} rate={rate} within={within}")
            time.sleep(0.023)
        services = []
        while sum(len(service["requests"]) for service in services) < len(requests):
            services.append(self.subscriber.read_service())
        return services

    def replay(self, requests, services):
        at = {int(r["id"]): r["at"] for service in services for r in service["requests"]}
        rows = [f"{at[id_]:.6f},{id_},{node},{rate},{within}\n"
                for id_, (node, rate, within) in enumerate(requests)]
        trace = self.write("trace.csv", "time,id,node,rate,within\n" + "".join(rows))
        output = self.mlap("replay", "-c", "mlapd.yaml", trace).stdout
        return [json.loads(line) for line in output.splitlines()]

    def check(self, policy):
        self.start(f"policy: {policy}\ndeadline_lead: 0" + fleet.TREE)
        nodes = [S3, DOOR, OTHER_GATEWAY, S9, "site1/gw2", "site2", S3]
        requests = [(nodes[n % 7], 30 + n * 137 % 400, f"{53 + n * 71 % 200}ms") for n in range(24)]
        live = self.play(requests)
        replayed = self.replay(requests, live)

        def outline(service):
            return [service[key] for key in ("service", "reason", "cost", "nodes")], ids_of(service)

        self.assertEqual(list(map(outline, live)), list(map(outline, replayed)))
        for got, due in zip(live, replayed):
            self.assertGreaterEqual(got["time"], due["time"] - CLOCK_SLACK_S)

    def test_onltree(self):
        self.check("onltree")

    def test_onltreed(self):
        self.check("onltreed")
