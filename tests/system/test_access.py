"""Tokens, subtrees, and what only an operator may do."""

import json

import harness
import operated
from operated import ids_of

SECRET = "s3cretWord"
CLIENTS = {"pump": {"token": f"{SECRET}1", "send": ["site/a"]},
           "uplink": {"token": f"{SECRET}2", "subscribe": ["site/a"]},
           "admin": {"token": f"{SECRET}3"}}


class Guarded(operated.TestCase):
    def setUp(self):
        super().setUp()
        self.start(listen=["tcp://127.0.0.1:0", "unix:local.sock"], clients=CLIENTS,
                   tree={"site": {"weight": 1e6, "children": {"a": 1, "ab": 1, "b": 1}}})

    def tearDown(self):
        self.daemon.stop()
        self.assertNotIn(SECRET, self.daemon.log_text)

    def admit(self, name, words=""):
        return self.hello(f"{name} token={CLIENTS[name]['token']} {words}")

    def change(self, name, **changes):
        self.reload(clients=CLIENTS | {name: CLIENTS[name] | changes})

    def test_only_ping_works_before_the_token(self):
        client = self.connect()
        for line in "REQ r1 site/a", "SUB", "SUB from=1", "HELLO pump":
            self.assert_refused(client, line, "unauthorized")
        client.ping()
        self.assertEqual(self.stats()["requests"], 0)

    def test_wrong_tokens_and_names_get_one_answer_and_displace_nobody(self):
        owner = self.admit("pump")
        answers = set()
        for words in (f"pump token={SECRET}", f"pump token={SECRET}11", f"pump token={SECRET}2",
                      f"pump token={SECRET}1{SECRET}1", f"nobody token={SECRET}1", f"{SECRET}1",
                      "nobody token=-"):
            client = self.connect()
            client.send(f"HELLO {words}")
            answers.add(client.read_error())
        self.assertEqual([code for code, _, _ in answers], ["unauthorized"])
        owner.ping()

    def test_the_third_wrong_token_closes(self):
        client = self.connect()
        client.send(*["HELLO pump token=guess"] * 3, f"HELLO pump token={SECRET}1")
        self.assertEqual([line.split()[1] for line in client.read_to_end()], ["unauthorized"] * 3)

    def test_send_bounds_requests_without_telling_which_nodes_exist(self):
        pump = self.submit(self.admit("pump"), "r1 /site/a/")
        for node in "site", "site/b", "site/ab", "site/missing":
            self.assert_refused(pump, f"REQ r2 {node}", "forbidden")
        self.assert_refused(pump, "REQ r2 site/a/../b", "unknown-node")
        self.assert_refused(pump, "SUB", "forbidden")

    def test_subscribe_bounds_live_services_and_history(self):
        uplink = self.admit("uplink")
        for line in "SUB site", "SUB site/ab", "SUB site/b from=1", "REQ r site/a":
            self.assert_refused(uplink, line, "forbidden")
        self.assertEqual(self.history("", uplink), [])
        admin = self.admit("admin")
        self.serve(admin, "hidden site/b")
        self.submit(admin, "shown site/a", "hidden site/ab", "above site")
        self.operate("FLUSH")
        service = uplink.read_service()
        self.assertEqual(ids_of(service), ["shown"])
        self.assertNotRegex(json.dumps(service), "site/ab|site/b")
        self.assertEqual(self.history("from=1", self.admit("uplink")), [service])

    def test_a_narrower_send_list_bounds_history_and_held(self):
        self.change("pump", send=["site"])
        pump = self.submit(self.admit("pump"), "a1 site/a", "b1 site/b")
        self.operate("FLUSH")
        pump.read_ack()
        self.submit(pump, "a2 site/a", "b2 site/b")
        self.change("pump")
        self.assert_refused(pump, "REQ b3 site/b", "forbidden")
        ack, held = self.admit("pump", "from=1").recovered
        self.assertEqual((harness.Ack.parse(ack).ids, held), (["a1"], "HELD site/a=a2"))

    def test_a_reload_narrows_a_running_subscription(self):
        uplink = self.admit("uplink")
        self.history("site/a", uplink)
        self.change("uplink", subscribe=["site/b"])
        self.serve(self.admit("admin"), "r1 site/a")
        uplink.ping()

    def test_a_changed_or_removed_token_closes_only_that_connection(self):
        pump = self.submit(self.admit("pump"), "r1 site/a")
        uplink, admin = self.admit("uplink"), self.admit("admin")
        self.reload(clients={"pump": {"token": "fresh"}, "admin": CLIENTS["admin"]})
        self.assert_dismissed(pump, "unauthorized")
        self.assert_dismissed(uplink, "unauthorized")
        admin.ping()
        self.assertEqual(self.held("pump token=fresh"), ["r1"])

    def test_adding_clients_closes_anonymous_tcp_connections(self):
        self.reload(clients=None)
        anonymous, local = self.daemon.subscribe(), self.daemon.connect("unix:")
        self.reload(clients=CLIENTS)
        self.assert_dismissed(anonymous, "unauthorized")
        local.ping()

    def test_a_unix_socket_needs_a_token_only_for_a_listed_name(self):
        self.submit(self.daemon.connect("unix:"), "r1 site/b")
        self.assert_refused(self.daemon.connect("unix:"), "HELLO pump", "unauthorized")

    def test_a_token_file_is_trimmed_and_read_at_each_reload(self):
        self.write("pump.token", f"\ufeff{SECRET}old\r\n")
        self.reload(clients={"pump": {"token_file": "pump.token"}})
        older = self.hello(f"pump token={SECRET}old")
        path = self.write("pump.token", f"{SECRET}new\n")
        self.reload()
        self.assert_dismissed(older, "unauthorized")
        newer = self.hello(f"pump token={SECRET}new")
        path.unlink()
        self.assertIn("pump.token", self.failed_reload())
        newer.ping()

    def assert_error_hides_the_token(self, client):
        path = self.write("mlapd.yaml", f"tree: {{site: 1}}\nclients:\n  pump: {client}\n")
        self.assertNotIn(SECRET, self.mlapd("-c", path, "--check", status=1).stderr)
        self.assertNotIn(SECRET, operated.ask(self.control, "RELOAD"))

    def test_config_errors_do_not_show_tokens(self):
        self.write("bad.token", f"{SECRET} {SECRET}")
        for client in (f'{{token: "{SECRET} x"}}', f"{{token: {SECRET * 30}}}", SECRET,
                       f"{{token: [{SECRET}]}}", f"{{tokne: {SECRET}}}", f"{{token:{SECRET}}}",
                       f"{{token: !{SECRET} }}", f'{{token: "{SECRET}}}',
                       f"{{token: {SECRET}, token: {SECRET}}}", "{token_file: bad.token}"):
            with self.subTest(client):
                self.assert_error_hides_the_token(client)

    def test_config_errors_do_not_show_tokens_that_yaml_reads_as_keys_or_aliases(self):
        for client in (f"{{token {SECRET}}}", f"{{token={SECRET}}}", f"{{token: x,{SECRET}}}",
                       f"{{token: *{SECRET}}}"):
            self.assert_error_hides_the_token(client)

    def test_operator_commands_work_only_on_the_control_socket(self):
        admin = self.submit(self.admit("admin"), "r1 site")
        for client in admin, self.connect(), self.daemon.connect("unix:"):
            for command in "STATS", "TREE", "RELOAD", "FLUSH":
                self.assert_refused(client, command, "forbidden", "control")
        stats = self.stats()
        self.assertEqual((stats["pending"], stats["reloads"]), (1, 0))
        self.assertEqual(self.control.stat().st_mode & 0o777, 0o600)


class Open(operated.TestCase):
    def test_a_listener_beyond_loopback_needs_clients_or_consent(self):
        for address in "tcp://0.0.0.0:7117", "tcp://[::]:7117", "tcp://192.0.2.1:7117":
            self.assertIn("allow_anonymous", self.refusal_to_start(
                "--check", listen=[address], allow_anonymous=None, clients=None))
            self.mlapd("--check", "-c", self.configure(allow_anonymous=True))
            self.mlapd("--check", "-c", self.configure(allow_anonymous=None, clients=CLIENTS))

    def test_client_text_stays_text_in_the_journal_and_in_json(self):
        name, id_, data = '"}%s%n\\', '\\"]}<b>', '"},{"id":"forged"}\t\x1b[2J\r\\u0000 %n \u2028'
        self.start()
        self.submit(self.hello(name), f"{id_} site data={data}")
        self.restart()
        self.operate("FLUSH")
        [request] = self.history()[0]["requests"]
        self.assertEqual((request["client"], request["id"], request["data"]), (name, id_, data))

    def test_client_text_cannot_forge_a_log_line(self):
        self.start(limits={"pending": 1})
        client = self.submit(self.hello("%s%n"), "r1 site")
        forgery = "\x1b[2J\rmlapd: error: forged %n"
        self.assert_refused(client, f"REQ %n site data={forgery}", "too-many-pending")
        self.assert_refused(client, forgery, "unknown-command")
        self.daemon.stop()
        self.assertIn("refused a request", self.daemon.log_text)
        self.assertNotRegex(self.daemon.log_text, "\x1b|forged")

    def test_a_web_page_cannot_post_commands(self):
        self.start()
        client = self.connect()
        client.send("POST / HTTP/1.1", "Host: localhost", "", "REQ r1 site")
        self.assert_dismissed(client, "unknown-command")
        self.assertEqual(self.stats()["pending"], 0)
