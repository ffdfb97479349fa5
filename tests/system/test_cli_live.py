"""mlap send against the real daemon."""

import harness

CONFIG = """
    listen: ["tcp://127.0.0.1:0", "unix:mlapd.sock"]
    policy: %s
    tree: {site: {weight: 8, children: {"s{0..6}": 1}}}
    """


class Live(harness.TestCase):
    def play(self, policy, transport, *terms):
        rows = 3000
        self.write("t.csv", "time,node\n" + "".join(f"{i},site/s{i % 7}\n" for i in range(rows)))
        address = self.start_daemon(CONFIG % policy).address(transport)
        result = self.mlap("send", "--to", address, "--trace", "t.csv", "--speed", 10000, *terms)
        acks = map(harness.Ack.parse, result.stdout.splitlines())
        self.assertEqual(sorted(int(id_) for ack in acks for id_ in ack.ids),
                         list(range(1, rows + 1)))

    def test_a_trace_with_rates_over_tcp(self):
        self.play("onltree", "tcp:", "--rate", "0.1")

    def test_a_trace_with_deadlines_over_a_unix_socket(self):
        self.play("onltreed", "unix:", "--within", "1m")

    def test_the_daemons_refusal_is_tied_to_its_line(self):
        address = self.start_daemon(CONFIG % "immediate").address()
        result = self.mlap("send", "--to", address, stdin="site/s1\nsite/s9\n", status=1)
        self.assertEqual(harness.Ack.parse(result.stdout.strip()).nodes, {"site/s1": ["1"]})
        self.assertRegex(result.stderr, r"<stdin>:2: ERR \S+ 2 .*site/s9")
