"""The tree that most of the daemon's tests use, and requests whose fate does not hang on timing."""

import harness

TREE = """
tree:
  site1:
    weight: 64
    children:
      gw{1..2}:
        weight: 8
        children:
          s{1..9}: 1
  site2:
    weight: 16
    children:
      door: 1
      kühlraum: 1
"""

S3 = "site1/gw1/s3"
S9 = "site1/gw1/s9"
OTHER_GATEWAY = "site1/gw2/s1"
DOOR = "site2/door"

# Covers deadline_lead, and the gap between two readings of the clock.
CLOCK_SLACK_S = 0.01


def held(id_, node=S3):
    """A request that stays pending until another one's service takes it along."""
    return f"REQ {id_} {node} within=1h"


def urgent(id_, node=S3):
    """A request that soon causes a service. Few held requests in its branch all fit into it."""
    return f"REQ {id_} {node} within=10ms"


def ids_of(service):
    return sorted(request["id"] for request in service["requests"])


class TestCase(harness.TestCase):
    """Starts a daemon on TREE, and connects `client`."""

    def setUp(self):
        super().setUp()
        self.daemon = self.start_daemon(TREE)
        self.client = self.daemon.connect()

    def assert_acknowledged(self, *ids):
        """Reads one ACK from `client`, which must hold exactly these ids."""
        ack = self.client.read_ack()
        self.assertEqual(ack.ids, sorted(ids))
        return ack
