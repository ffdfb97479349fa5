"""mlap over TLS, the checks of the config's files, and the manual's recipe."""

import json
import os
import re
import unittest.mock

import harness
import operated
import secured
import tools
from secured import LOOPBACK, MUTUAL, SERVER

CA = "--ca", "ca.pem"


def as_client(name):
    return *CA, "--cert", f"{name}.pem", "--key", f"{name}.key"


class Commands(secured.TestCase):
    def send(self, *flags, to=None, status=0):
        return self.mlap("send", "--to", to or self.address, *flags, "site", "within=0",
                         status=status)

    def assert_watch_gives_up(self, cause, *flags, to=None):
        result = self.mlap("watch", "--to", to or self.address, "--retry", "1h", *flags, status=1)
        self.assertIn(cause, result.stderr)

    def test_send_and_watch_share_a_certificate_across_a_restart(self):
        self.issue("pump")
        self.start(listen=["unix:plain.sock", f"tls://127.0.0.1:{self.reserve_port()}"],
                   tls=MUTUAL, clients={"pump": {}}, state="state")
        watch = tools.Job([harness.MLAP, "watch", "-c", "mlapd.yaml", "--json", *as_client("pump")],
                          self.folder / "watch")
        self.addCleanup(watch.close)
        watch.wait_for_message("watching every branch at tls://")
        self.send(*as_client("pump"))
        watch.wait_for_lines(1)
        self.restart()
        self.send(*as_client("pump"))
        self.assertEqual([json.loads(line)["requests"][0]["client"]
                          for line in watch.wait_for_lines(2)], ["pump", "pump"])
        watch.stop()

    def test_much_goes_both_ways(self):
        self.issue("pump")
        self.start(tls=secured.OPTIONAL)
        lines = f"site within=50ms data={'x' * 500}\n" * 20000
        self.assertIn("20000 acknowledged",
                      self.mlap("send", "--to", self.address, *CA, stdin=lines).stderr)
        for flags in CA, as_client("pump"):
            result = self.mlap("bench", "--to", self.address, *flags, "--requests", 20000,
                               "--within", "10ms", "--json", "site")
            self.assertEqual(json.loads(result.stdout)["acknowledged"], 20000)

    def test_the_system_s_store_is_the_default_and_ca_replaces_it(self):
        self.make_authority("other")
        self.start()
        self.assert_watch_gives_up("--ca")
        with unittest.mock.patch.dict(os.environ, SSL_CERT_FILE="ca.pem"):
            self.send(to=self.address.replace("127.0.0.1", "localhost"))
            self.assert_watch_gives_up("--ca", "--ca", "other.pem")

    def test_a_bad_server_is_refused_before_anything_is_sent(self):
        self.start()
        by_name = self.address.replace("127.0.0.1", "localhost")
        self.issue("server", LOOPBACK, dates=secured.EXPIRED)
        self.reload()
        self.daemon.wait_for_log("warning: .*server.pem' expired at 2020-01-02")
        self.assert_watch_gives_up("certificate has expired", *CA)
        self.issue("server", "subjectAltName=DNS:elsewhere.invalid,IP:127.0.0.2")
        self.reload()
        self.assert_watch_gives_up("IP address mismatch", *CA)
        self.assert_watch_gives_up("hostname mismatch", *CA, to=by_name)
        self.issue("server", subject="/CN=localhost")
        self.reload()
        self.assertIn("hostname mismatch", self.send(*CA, to=by_name, status=1).stderr)
        self.assertEqual(self.stats()["requests"], 0)

    def test_a_refused_client_says_why(self):
        self.make_authority("other")
        self.issue("expired", dates=secured.EXPIRED)
        self.issue("stranger", ca="other")
        self.issue("unlisted")
        self.start(tls=MUTUAL, clients={"pump": {}})
        for flags, cause in [(CA, "give --cert and --key"),
                             (as_client("expired"), "--cert has expired"),
                             (as_client("stranger"), "does not trust"),
                             (as_client("unlisted"), "does not admit 'unlisted'")]:
            self.assert_watch_gives_up(cause, *flags)
            self.assertIn(cause, self.send(*flags, status=1).stderr)

    def test_mistakes_in_the_command_are_named(self):
        self.issue("pump")
        self.start(listen=[secured.ANY_TLS_PORT, "tcp://127.0.0.1:0"])
        plain = self.daemon.address()
        self.assert_watch_gives_up("does not speak TLS", *CA, to=plain.replace("tcp:", "tls:"))
        self.assert_watch_gives_up("speaks TLS", to=self.address.replace("tls:", "tcp:"))
        self.assert_watch_gives_up("'none.pem': No such file", "--ca", "none.pem")
        self.assertIn("need a tls://", self.send(*CA, to=plain, status=2).stderr)
        self.assertIn("go together", self.send("--cert", "pump.pem", status=2).stderr)
        self.assertIn("only the name 'pump'",
                      self.send(*as_client("pump"), "--name", "valve", status=2).stderr)
        self.assertIn("control socket", self.mlap("status", "--to", self.address, status=2).stderr)

    def test_the_manual_s_recipe_works(self):
        manual = (harness.ROOT / "docs/tls.md").read_text()
        make, config, send = re.findall(r"```\w+\n(.*?)```", manual, re.DOTALL)
        self.run_program("bash", "-ec", make)
        self.daemon = self.start_daemon(config.replace(":7117", ":0"))
        words = send.replace("tls://127.0.0.1:7117", self.address).split()
        self.assertRegex(self.mlap(*words[1:]).stdout, "^ACK 1 ")
        self.mlap("reload", "-c", self.daemon.config_path)


class Checks(secured.TestCase):
    def assert_checks_say(self, cause, status=1, **changes):
        path = operated.write_config(self.folder / "mlapd.yaml", self.settings | changes)
        for result in (self.mlap("check", "-c", path, status=status),
                       self.mlapd("-c", path, "--check", status=status)):
            self.assertRegex(result.stderr, cause)

    def test_useless_files_are_errors(self):
        self.openssl("pkey", "-in", "server.key", "-aes128", "-passout", "pass:word", "-out",
                     "locked.key")
        self.openssl("genpkey", "-algorithm", "ed25519", "-out", "unlike.key")
        self.write("cut.pem", (self.folder / "server.pem").read_bytes()[:200])
        for key, name, cause in [("cert", "none.pem", "No such file"),
                                 ("cert", ".", "Is a directory"),
                                 ("cert", "server.key", "no certificate"),
                                 ("cert", "cut.pem", "cut short"),
                                 ("key", "none.key", "No such file"),
                                 ("key", "server.pem", "no private key"),
                                 ("key", "ca.key", "does not belong"),
                                 ("key", "unlike.key", "does not belong"),
                                 ("key", "locked.key", "encrypted"),
                                 ("client_ca", "index.txt", "no certificate")]:
            self.assert_checks_say(rf"mlapd.yaml:\d+:\d+: .*{name}': .*{cause}",
                                   tls=SERVER | {key: name})
        self.assertIn("encrypted", self.refusal_to_start(tls=SERVER | {"key": "locked.key"}))

    def test_dates_are_warnings(self):
        self.issue("old", dates=secured.EXPIRED)
        self.assert_checks_say("old.pem' expired at", 0, tls=SERVER | {"client_ca": "old.pem"})
        self.issue("server", dates=secured.FUTURE)
        self.assert_checks_say("not valid until 2098-01-01", 0)

    def test_the_keys_must_fit_together(self):
        self.assert_checks_say("needs 'tls:", tls=None)
        self.assert_checks_say("'key'", tls={"cert": "server.pem"})
        self.assert_checks_say("needs 'client_ca'", tls=SERVER | {"client_cert": "required"})
        self.assert_checks_say("required or optional", tls=MUTUAL | {"client_cert": "maybe"})
        self.assert_checks_say("needs either 'token'", clients={"pump": {}})
        self.assert_checks_say("needs either 'token'", tls=MUTUAL, clients={"pump": "s3cret"})
        self.assert_checks_say("duplicate", listen=["tcp://127.0.0.1:9", "tls://127.0.0.1:9"])

    def test_only_required_certificates_guard_an_address_beyond_loopback(self):
        self.assert_checks_say(r"\A\Z", 0, listen="tls://0.0.0.0", tls=MUTUAL)
        for scheme, tls in ("tls", SERVER), ("tls", secured.OPTIONAL), ("tcp", MUTUAL):
            self.assert_checks_say("anyone on the network", listen=f"{scheme}://0.0.0.0", tls=tls)


@unittest.skipIf(secured.is_built_in(), "this build has TLS")
class WithoutOpenSSL(operated.TestCase):
    def test_each_program_says_what_it_lacks(self):
        address = f"tls://127.0.0.1:{self.reserve_port()}"
        for said in (self.refusal_to_start(listen=address, tls=SERVER),
                     self.refusal_to_start("--check"),
                     self.mlap("check", "-c", "mlapd.yaml", status=1).stderr,
                     self.mlap("send", "--to", address, "site", status=1).stderr):
            self.assertIn("this build has no TLS", said)
