"""SUB and the SERVICE lines that follow it."""

import time

import fleet
from fleet import DOOR, OTHER_GATEWAY, S3, S9, held, ids_of, urgent


class Subscribing(fleet.TestCase):
    def test_a_service_line_describes_the_whole_subtree(self):
        subscriber = self.daemon.subscribe()
        at = int(time.time()) - 60
        self.client.send(f"REQ a2 {S9} at={at}.25 within=1h", urgent("a1") + ' data={"t":21.5}')
        ack = self.assert_acknowledged("a1", "a2")
        service = subscriber.read_service()

        received = service["requests"][0]["at"]
        self.assertTrue(at + 59 < received <= ack.time, received)
        self.assertEqual(service, {
            "service": 1, "time": ack.time, "reason": "deadline", "cost": 74, "wait": 0,
            "nodes": ["site1", "site1/gw1", S3, S9],
            "requests": [{"id": "a1", "node": S3, "at": received, "data": '{"t":21.5}'},
                         {"id": "a2", "node": S9, "at": at + 0.25}]})

    def test_every_subscriber_gets_each_service_from_then_on(self):
        early = self.daemon.subscribe()
        self.client.send(urgent("a1"))
        self.assert_acknowledged("a1")
        late = self.daemon.subscribe()
        self.client.send(urgent("d1", DOOR))
        self.assertEqual(ids_of(early.read_service()), ["a1"])
        self.assertEqual(early.read_service(), late.read_service())
        late.ping()

    def test_a_service_is_cut_to_the_subtree_but_keeps_its_cost(self):
        whole, gateway, sensor = map(self.daemon.subscribe, ["", "site1/gw1", f"/{S9}/"])
        self.client.send(held("top", "site1"), held("far", OTHER_GATEWAY), held("a9", S9),
                         urgent("a3") + " rate=1")
        service = whole.read_service()
        self.assertEqual(service["cost"], 83)
        self.assertGreater(service["wait"], 0)

        for subscriber, nodes in [(gateway, ["site1/gw1", S3, S9]), (sensor, [S9])]:
            requests = [request for request in service["requests"] if request["node"] in nodes]
            self.assertEqual(subscriber.read_service(),
                             {**service, "nodes": nodes, "requests": requests})

    def test_services_outside_the_subtree_are_left_out(self):
        subscriber = self.daemon.subscribe("site1/gw1")
        for node in (DOOR, OTHER_GATEWAY, "site1", S3):
            self.client.send(urgent("a1", node))
            self.assert_acknowledged("a1")
        self.assertEqual(subscriber.read_service()["service"], 4)

    def test_a_subscriber_may_send_requests(self):
        subscriber = self.daemon.subscribe()
        subscriber.send(urgent("a1"))
        verbs = [subscriber.read_line().split()[0] for _ in range(2)]
        self.assertCountEqual(verbs, ["ACK", "SERVICE"])

    def test_a_subscriber_that_left_does_not_disturb_the_rest(self):
        gone, staying = self.daemon.subscribe(), self.daemon.subscribe()
        gone.close()
        for number in range(1, 4):
            self.client.send(urgent("a1"))
            self.assert_acknowledged("a1")
            self.assertEqual(staying.read_service()["service"], number)

    def test_data_is_the_rest_of_the_line_and_stays_text(self):
        subscriber = self.daemon.subscribe()
        sent = ["", "  two  words ", "within=1ms data=x", '"}],"more":true,"x":"', "C:\\new\\u0041",
                "tab\t bell\x07 escape\x1b return\r del\x7f", "21 °C 温度 🌡 \u2028", "%s%n"]
        self.client.send(*(f"{held(n)} data={data}" for n, data in enumerate(sent)), urgent("last"))
        requests = subscriber.read_service()["requests"]
        self.assertEqual([request.get("data") for request in requests], sent + [None])

    def test_a_long_service_continues_under_the_same_number(self):
        subscriber = self.daemon.subscribe()
        ids = [str(n) for n in range(500)]
        self.client.send(*(held(id_) + " data=" + "x" * 200 for id_ in ids), urgent("last", S9))

        parts = [subscriber.read_service()]
        while parts[-1].get("more"):
            parts.append(subscriber.read_service())
        self.assertEqual({part["service"] for part in parts}, {1})
        self.assertLess(max(len(part["requests"]) for part in parts), 100)
        self.assertEqual([node for part in parts for node in part["nodes"]],
                         ["site1", "site1/gw1", S3, S9])
        self.assertEqual([request["id"] for part in parts for request in part["requests"]],
                         ids + ["last"])
        subscriber.ping()
