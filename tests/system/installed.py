"""A test case with the project installed under a prefix of its own."""

import re

import harness
import programs


class TestCase(harness.TestCase):
    def setUp(self):
        super().setUp()
        self.prefix = self.folder / "a prefix"
        self.config = self.prefix / "etc/mlapd/mlapd.yaml"
        self.units = self.prefix / "lib/systemd/system"
        self.install(self.prefix)

    def install(self, prefix, destdir=""):
        # Naming the one component keeps the manifest of the user's own install as it is.
        self.run_program("env", f"DESTDIR={destdir}", programs.cmake_setting("CMAKE_COMMAND"),
                         "--install", harness.BUILD, "--prefix", prefix,
                         "--component", "Unspecified")

    def unit_settings(self, unit, key):
        """Returns each value that an installed unit gives the key."""
        return re.findall(rf"^{key}=(.*)$", (self.units / unit).read_text(), re.MULTILINE)

    def start_installed(self):
        """Runs the installed daemon on the installed config, moved to free ports."""
        self.config.write_text(re.sub(r":[79]117\b", ":0", self.config.read_text()))
        return self.launch(self.config, command=[self.prefix / "bin/mlapd"])
