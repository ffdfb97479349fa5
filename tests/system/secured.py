"""Certificates made on the spot, and a daemon that uses them."""

import re
import socket
import ssl
import subprocess
import unittest
import urllib.request

import harness
import operated
import programs

ANY_TLS_PORT = "tls://127.0.0.1:0"
SERVER = {"cert": "server.pem", "key": "server.key"}
MUTUAL = SERVER | {"client_ca": "ca.pem"}
OPTIONAL = MUTUAL | {"client_cert": "optional"}

EC = ("ec", "-pkeyopt", "ec_paramgen_curve:P-256")
LOOPBACK = "subjectAltName=DNS:localhost,IP:127.0.0.1"
VALID = "20200101000000Z", "20990101000000Z"
EXPIRED = "20200101000000Z", "20200102000000Z"
FUTURE = "20980101000000Z", "20990101000000Z"

CA_SETTINGS = """
    [ca]
    default_ca = own
    [own]
    database = index.txt
    new_certs_dir = .
    rand_serial = yes
    unique_subject = no
    default_md = sha256
    copy_extensions = copy
    policy = any
    [any]
"""


def is_built_in():
    return programs.cmake_setting("MLAP_WITH_TLS") == "ON" and bool(
        programs.cmake_setting("TLS_FOUND"))


def der(tag, content):
    size = len(content)
    width = (size.bit_length() + 7) // 8
    length = bytes([size]) if size < 128 else bytes([128 + width]) + size.to_bytes(width, "big")
    return bytes([tag]) + length + content


def close_notify(client):
    """Sends it without waiting for the daemon's."""
    client.socket.setblocking(False)
    try:
        client.socket.unwrap()
    except ssl.SSLWantReadError:
        client.socket.settimeout(harness.TIMEOUT_S)


def bare_fin(client):
    socket.socket.shutdown(client.socket, socket.SHUT_WR)


class TestCase(operated.TestCase):
    """Starts with the authority `ca`, and a `server` certificate from it."""

    def setUp(self):
        if not is_built_in():
            raise unittest.SkipTest("this build has no TLS")
        super().setUp()
        self.write("ca.cnf", CA_SETTINGS)
        self.write("index.txt", "")
        self.make_authority("ca")
        self.issue("server", LOOPBACK)
        self.settings.update(listen=[ANY_TLS_PORT, "unix:plain.sock"], tls=SERVER, state=None,
                             metrics="127.0.0.1:0")

    def openssl(self, *arguments, **options):
        return self.run_program(programs.find("openssl"), *arguments, **options)

    def make_authority(self, name):
        self.openssl("req", "-x509", "-newkey", *EC, "-noenc", "-keyout", f"{name}.key", "-out",
                     f"{name}.pem", "-subj", f"/CN={name}", "-addext", "keyUsage=keyCertSign")

    def issue(self, name, *extensions, subject=None, ca="ca", dates=VALID, key=EC):
        """Writes NAME.pem and NAME.key."""
        added = [word for extension in extensions or ["basicConstraints=CA:FALSE"]
                 for word in ("-addext", extension)]
        self.openssl("req", "-new", "-newkey", *key, "-noenc", "-keyout", f"{name}.key", "-out",
                     "request.pem", "-subj", subject or f"/CN={name}", *added)
        self.openssl("ca", "-batch", "-config", "ca.cnf", "-cert", f"{ca}.pem", "-keyfile",
                     f"{ca}.key", "-in", "request.pem", "-out", f"{name}.pem", "-notext",
                     "-preserveDN", "-startdate", dates[0], "-enddate", dates[1])

    def rewrite(self, name, old, new):
        """Changes bytes of a certificate that the openssl command could not write, and signs it."""
        path = self.folder / f"{name}.pem"
        body = ssl.PEM_cert_to_DER_cert(path.read_text())[4:]
        end = 4 + int.from_bytes(body[2:4], "big") if body[1] == 0x82 else 3 + body[2]
        signed, algorithm = body[:end].replace(old, new), body[end:end + 2 + body[end + 1]]
        self.openssl("dgst", "-sha256", "-sign", "ca.key", "-out", "signature", stdin=signed)
        signature = der(0x03, b"\0" + (self.folder / "signature").read_bytes())
        path.write_text(ssl.DER_cert_to_PEM_cert(der(0x30, signed + algorithm + signature)))

    def join(self, name, *parts):
        self.write(name, b"".join((self.folder / part).read_bytes() for part in parts))

    @property
    def address(self):
        return re.findall(r"listening on (tls://\S+)", self.daemon.log_text)[-1]

    def dial(self):
        """Returns a client of the TLS port that has not said anything."""
        return self.connect(self.address.replace("tls:", "tcp:"))

    def context(self, name=None, version=ssl.TLSVersion.TLSv1_3):
        context = ssl.create_default_context(cafile=self.folder / "ca.pem")
        context.maximum_version = version
        if name:
            context.load_cert_chain(self.folder / f"{name}.pem", self.folder / f"{name}.key")
        return context

    def secure(self, name=None, **options):
        """Returns a client, with the certificate of that name. It insists on close_notify."""
        context = self.context(name, **options)
        context.options &= ~getattr(ssl, "OP_IGNORE_UNEXPECTED_EOF", 0)
        client = harness.Client(context.wrap_socket(
            harness.open_socket(self.address.replace("tls:", "tcp:")),
            server_hostname="127.0.0.1", suppress_ragged_eofs=False))
        self.addCleanup(client.close)
        return client

    def greeting(self):
        """Returns the first bytes that a TLS client sends."""
        sent = ssl.MemoryBIO()
        tls = self.context().wrap_bio(ssl.MemoryBIO(), sent, server_hostname="localhost")
        self.assertRaises(ssl.SSLWantReadError, tls.do_handshake)
        return sent.read()

    def s_client(self, *arguments, stdin="", status=0):
        result = subprocess.run(
            [programs.find("openssl"), "s_client", "-connect", self.address.removeprefix("tls://"),
             "-CAfile", "ca.pem", "-verify_return_error", "-verify_ip", "127.0.0.1", *arguments],
            cwd=self.folder, input=stdin, capture_output=True, text=True,
            timeout=harness.TIMEOUT_S)
        self.assertEqual(result.returncode, status, result.stderr)
        return result

    def metric(self, name):
        address = self.daemon.wait_for_log(r"for metrics on tcp://(\S+)")[1]
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://{address}/metrics", timeout=harness.TIMEOUT_S) as answer:
            return float(re.search(rf"(?m)^mlapd_{name} (\S+)", answer.read().decode())[1])

    def assert_failures(self, count, cause):
        self.daemon.wait_for_log(rf"TLS handshake with 127.0.0.1 port \d+ failed: .*{cause}")
        self.assertEqual(self.metric("tls_handshake_failures_total"), count)
