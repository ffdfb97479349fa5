"""Client certificates as names."""

import ssl

import secured
from secured import MUTUAL, OPTIONAL

CLIENTS = {"pump": {"send": ["site"]}, "valve": {"token": "t"}}


class Certificates(secured.TestCase):
    def setUp(self):
        super().setUp()
        self.issue("pump")

    def assert_handshake_refused(self, name, alert):
        with self.assertRaisesRegex(ssl.SSLError, alert):
            self.secure(name).read_line()

    def test_the_name_needs_no_hello_and_has_its_rights(self):
        self.start(tls=MUTUAL, clients=CLIENTS)
        watcher = self.connect()
        watcher.send("SUB")
        watcher.expect("OK")
        pump = self.secure("pump")
        self.assert_refused(pump, "REQ a0 yard", "forbidden")
        self.assert_refused(pump, "SUB", "forbidden")
        self.assert_refused(pump, "HELLO valve token=t", "unauthorized", "only the name 'pump'")
        self.assertEqual(self.serve(pump, "a1 site").ids, ["a1"])
        self.assertEqual(watcher.read_service()["requests"][0]["client"], "pump")

    def test_it_recovers_and_nothing_overtakes_its_history(self):
        self.start(tls=MUTUAL)
        first = self.secure("pump")
        self.serve(first, "a1 site")
        self.submit(first, "a2 site", "a3 yard")
        second = self.secure("pump")
        second.ping()
        self.operate("FLUSH site")
        self.assertEqual(first.read_ack().ids, ["a2"])
        second.send("HELLO pump from=1")
        self.assertEqual([second.read_ack().ids for _ in range(2)], [["a1"], ["a2"]])
        second.expect("HELD yard=a3")
        second.expect("OK")
        self.assert_dismissed(first, "replaced")

    def test_bad_certificates_fail_the_handshake(self):
        self.make_authority("other")
        self.issue("expired", dates=secured.EXPIRED)
        self.issue("stranger", ca="other")
        self.issue("host", "extendedKeyUsage=serverAuth")
        self.issue("spaced", subject="/CN=pump 7")
        self.issue("twice", subject="/CN=pump/CN=valve")
        self.issue("nameless", subject="/O=pump")
        self.issue("nul", subject="/CN=pump~x")
        self.rewrite("nul", b"pump~x", b"pump\0x")
        self.start(tls=MUTUAL)
        cases = [(None, "CERTIFICATE_REQUIRED", "no certificate"),
                 ("expired", "CERTIFICATE_EXPIRED", "has expired"),
                 ("stranger", "UNKNOWN_CA", "client_ca"),
                 ("host", "UNSUPPORTED_CERTIFICATE", "clientAuth"),
                 ("nul", "BAD_CERTIFICATE", "printable ASCII"),
                 ("spaced", "BAD_CERTIFICATE", "printable ASCII"),
                 ("twice", "BAD_CERTIFICATE", "exactly one"),
                 ("nameless", "BAD_CERTIFICATE", "exactly one")]
        for count, (name, alert, cause) in enumerate(cases, 1):
            with self.subTest(name):
                self.assert_handshake_refused(name, alert)
                self.assert_failures(count, cause)

    def test_an_optional_certificate_must_still_be_good_and_listed(self):
        self.issue("expired", subject="/CN=pump", dates=secured.EXPIRED)
        self.issue("unlisted")
        self.start(tls=OPTIONAL, clients=CLIENTS)
        self.assert_handshake_refused("expired", "CERTIFICATE_EXPIRED")
        self.assert_dismissed(self.secure("unlisted"), "unauthorized")
        self.daemon.wait_for_log("`clients` lacks 'unlisted'")

    def test_a_name_without_a_token_cannot_be_claimed(self):
        self.start(tls=OPTIONAL, clients=CLIENTS)
        for connect in self.secure, self.connect:
            for words in "pump", "pump token=-", "pump token=t":
                self.assert_refused(connect(), f"HELLO {words}", "unauthorized")
        valve = self.secure()
        valve.send("HELLO valve token=t")
        valve.expect("OK")
        self.reload(clients={"valve": {}})
        self.assert_dismissed(valve, "unauthorized")

    def test_a_reload_changes_rights_and_removes_a_name(self):
        self.start(tls=MUTUAL, clients=CLIENTS)
        pump, silent = self.submit(self.secure("pump"), "a1 site"), self.secure("pump")
        silent.ping()
        self.reload(clients={"pump": {"send": ["yard"]}})
        self.assert_refused(pump, "REQ a2 site", "forbidden")
        self.submit(pump, "a3 yard")
        self.reload(clients={"valve": {}})
        self.assert_dismissed(pump, "unauthorized")
        self.assert_dismissed(silent, "unauthorized")
        self.assertEqual(self.stats()["pending"], 2)

    def test_a_reload_closes_only_those_whom_it_no_longer_trusts(self):
        self.make_authority("next")
        self.issue("valve", ca="next")
        self.join("both.pem", "ca.pem", "next.pem")
        self.start(tls=OPTIONAL)
        pump, anonymous = self.secure("pump"), self.secure()
        self.reload(tls=OPTIONAL | {"client_ca": "both.pem"})
        valve = self.secure("valve")
        for client in pump, anonymous, valve:
            client.ping()
        self.reload(tls=MUTUAL | {"client_ca": "next.pem"})
        self.assert_dismissed(pump, "unauthorized")
        self.assert_dismissed(anonymous, "unauthorized")
        valve.ping()

    def test_a_handshake_that_spans_a_reload_is_judged_by_the_new_config(self):
        self.make_authority("next")
        self.start(tls=MUTUAL)
        early = self.context("pump").wrap_socket(
            self.dial().socket.dup(), server_hostname="localhost", do_handshake_on_connect=False)
        with early:
            self.secure("pump").ping()
            self.reload(tls=MUTUAL | {"client_ca": "next.pem"})
            early.do_handshake()
            self.assertRegex(early.recv(1000), b"^ERR unauthorized")

    def test_an_intermediate_can_be_the_only_authority(self):
        self.issue("branch", "basicConstraints=critical,CA:TRUE", "keyUsage=keyCertSign")
        self.issue("valve", ca="branch")
        self.issue("server", secured.LOOPBACK, ca="branch")
        self.join("chain.pem", "server.pem", "branch.pem")
        self.start(tls=MUTUAL | {"cert": "chain.pem", "client_ca": "branch.pem"})
        self.secure("valve").ping()
        self.assert_handshake_refused("pump", "UNKNOWN_CA")
