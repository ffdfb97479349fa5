"""Each schedule in tests/vectors is what the paper's algorithm gives. Replay must match it."""

import json

import harness

VECTORS = harness.ROOT / "tests" / "vectors"
TOLERANCE_S = 1e-5


class Vectors(harness.TestCase):
    def test_every_schedule_is_reproduced(self):
        configs = sorted(VECTORS.glob("*.yaml"))
        self.assertGreater(len(configs), 0)
        for config in configs:
            with self.subTest(config.stem):
                self.check_schedule(config)

    def check_schedule(self, config):
        output = self.mlap("replay", "-c", config, config.with_suffix(".csv")).stdout
        services = [json.loads(line) for line in output.splitlines()]
        lines = config.with_suffix(".expected.jsonl").read_text().splitlines()
        expected = [json.loads(line) for line in lines]

        self.assertEqual(len(services), len(expected))
        for service, wanted in zip(services, expected):
            self.assertAlmostEqual(service["time"], wanted["time"], delta=TOLERANCE_S)
            self.assertCountEqual(service["nodes"], wanted["nodes"])
            self.assertCountEqual([request["id"] for request in service["requests"]], wanted["ids"])
