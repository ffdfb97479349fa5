"""The Debian package, installed by dpkg in a copy of the system that vanishes with the test."""

import os
import re
import subprocess
import tempfile
from pathlib import Path

import harness
import programs

# Runs in new mount, network and process namespaces. All writes go to memory.
THROWAWAY_ROOT = """
    mkdir scratch && mount -t tmpfs none scratch && cd scratch && mkdir upper work root &&
    mount -t overlay -o lowerdir=/,upperdir=upper,workdir=work none root &&
    mount -t tmpfs -o mode=755 none root/run && mount -t proc none root/proc &&
    mount --rbind /dev root/dev && ip link set lo up && cp "$1" root/run/mlapd.deb || exit 77
    exec chroot root bash -euxc "$0"
"""

LIFE = """
    enabled=/etc/systemd/system/multi-user.target.wants/mlapd.service
    dpkg --purge mlapd
    dpkg --install /run/mlapd.deb
    test -L $enabled

    echo '  site2: 5' >>/etc/mlapd/mlapd.yaml
    rm $enabled
    dpkg --install /run/mlapd.deb
    test ! -L $enabled

    setpriv --reuid mlapd --regid mlapd --init-groups mlapd -c /etc/mlapd/mlapd.yaml &
    until mlap status >/dev/null; do kill -0 $!; sleep 0.1; done
    daemon=$!
    mlap watch --cursor /run/cursor --exec 'cat >/run/service && mv /run/service /run/done' &
    mlap send site2 within=10ms data=hello
    until cat /run/done; do kill -0 $!; sleep 0.1; done
    kill $! $daemon && wait $daemon

    dpkg --remove mlapd
    test -f /etc/mlapd/mlapd.yaml -a -f /var/lib/mlapd/*1.journal
    dpkg --purge mlapd
    test -z "$(find /etc /run /usr/bin /usr/libexec /var/lib -maxdepth 4 -name 'mlap*' \\
        ! -name mlapd.deb)"
"""


class Package(harness.TestCase):
    @classmethod
    def setUpClass(cls):
        programs.find("dpkg-shlibdeps")
        programs.find("file")
        folder = tempfile.TemporaryDirectory(prefix="mlap-")
        cls.addClassCleanup(folder.cleanup)
        cpack = programs.cmake_setting("CMAKE_CPACK_COMMAND")
        subprocess.run([cpack, "--config", harness.BUILD / "CPackConfig.cmake", "-B", folder.name],
                       check=True, stdout=subprocess.DEVNULL)
        [cls.deb] = Path(folder.name).glob("mlapd_*.deb")

    def test_it_depends_on_each_optional_library_that_the_build_uses(self):
        depends = self.run_program("dpkg-deb", "--field", self.deb, "Depends").stdout
        linked = self.run_program("readelf", "--dynamic", harness.MLAPD).stdout
        self.assertIn("libuv1", depends)
        for library in re.findall(r"\[(libsystemd|libssl|libmosquitto)\.so", linked):
            self.assertIn(library, depends)

    def test_install_upgrade_serve_and_purge(self):
        if os.geteuid() != 0:
            self.skipTest("dpkg needs root")
        programs.find("systemd-sysusers")
        programs.find("ip")
        unshare = ["unshare", "--mount", "--net", "--pid", "--kill-child"]
        if subprocess.run([*unshare, "true"]).returncode != 0:
            self.skipTest("namespaces are not allowed here")
        result = subprocess.run([*unshare, "sh", "-c", THROWAWAY_ROOT, LIFE, self.deb],
                                cwd=self.folder, capture_output=True, text=True,
                                timeout=4 * harness.TIMEOUT_S)
        if result.returncode == 77:
            self.skipTest(f"no overlay of the root can be made: {result.stderr}")
        self.assertEqual(result.returncode, 0, result.stderr)
        self.assertRegex(result.stdout, r"ACK 1 \S+ site2=")
        self.assertIn('"data":"hello"', result.stdout)
