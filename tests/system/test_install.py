"""What `cmake --install` leaves, used as its user would."""

import os
import re
import shlex
import shutil

import harness
import installed
import programs

EXAMPLE_OUTPUT = """\
at 7 s, for a cost of 12: uplink/attic=21.5 uplink/cellar=12
at 71 s, for a cost of 11: uplink/attic=22
"""


class Layout(installed.TestCase):
    def test_the_installed_tool_finds_the_installed_daemon(self):
        self.start_installed()
        mlap = ["env", "-u", "MLAP_CONFIG", self.prefix / "bin/mlap"]
        sent = self.run_program(*mlap, "send", "site1/gw1/s3", "within=10ms")
        self.assertRegex(sent.stdout, r"^ACK 1 \S+ site1/gw1/s3=")
        status = self.run_program(*mlap, "status", "--json").stdout
        self.assertIn(f'"{self.prefix}/var/lib/mlapd"', status)

    def test_an_edited_config_survives_another_install(self):
        self.config.write_text("tree: {mine: 1}\n")
        self.install(self.prefix)
        self.assertEqual(self.config.read_text(), "tree: {mine: 1}\n")

    def test_the_system_s_prefixes_get_the_system_s_folders(self):
        for prefix, etc in ("/usr", "/etc"), ("/usr/local", "/usr/local/etc"):
            stage = self.folder / prefix.replace("/", "-")
            self.install(prefix, destdir=stage)
            self.units = stage / prefix[1:] / "lib/systemd/system"
            self.assertEqual((stage / etc[1:] / "mlapd/mlapd.yaml").read_text(),
                             (harness.ROOT / "config/mlapd.yaml").read_text())
            for unit, name, folder in ("", "mlapd", "mlapd"), ("@", "%i", "mlapd-%i"):
                unit = f"mlapd{unit}.service"
                self.assertEqual(self.unit_settings(unit, "ExecStart"),
                                 [f'"{prefix}/bin/mlapd" -c "{etc}/mlapd/{name}.yaml"'])
                self.assertEqual(self.unit_settings(unit, "(?:State|Runtime)Directory"),
                                 [folder] * 2)

    def test_the_socket_unit_holds_the_config_s_addresses(self):
        listed = re.findall(r"- (?:tcp://|unix:)(.*?)(?: +#|$)", self.config.read_text(), re.M)
        self.assertEqual(self.unit_settings("mlapd.socket", "ListenStream"), listed)


class Library(installed.TestCase):
    def setUp(self):
        super().setUp()
        self.libdir = self.prefix / programs.cmake_setting("CMAKE_INSTALL_LIBDIR")
        self.compiler = programs.cmake_setting("CMAKE_C_COMPILER")
        sanitizers = programs.cmake_setting("MLAP_SANITIZE")
        self.flags = f"-fsanitize={sanitizers}" if sanitizers else ""
        shutil.copytree(self.prefix / "share/doc/mlapd/docs/examples/embed", self.folder / "embed")

    def test_the_example_builds_with_pkg_config(self):
        flags = self.run_program("env", f"PKG_CONFIG_PATH={self.libdir}/pkgconfig", "pkg-config",
                                 "--cflags", "--libs", "mlap").stdout
        self.run_program(self.compiler, "embed/embed.c", *shlex.split(f"{flags} {self.flags}"))
        self.assertEqual(self.run_program("./a.out").stdout, EXAMPLE_OUTPUT)

    def test_the_example_builds_with_find_package(self):
        cmake = programs.cmake_setting("CMAKE_COMMAND")
        generator = programs.cmake_setting("CMAKE_GENERATOR")
        self.run_program(cmake, "embed", "-B", "out", "-G", generator,
                         f"-DCMAKE_PREFIX_PATH={self.prefix}", f"-DCMAKE_C_FLAGS={self.flags}",
                         f"-DCMAKE_C_COMPILER={self.compiler}")
        self.run_program(cmake, "--build", "out")
        self.assertEqual(self.run_program("out/embed").stdout, EXAMPLE_OUTPUT)

    def test_the_static_library_fits_in_a_shared_one(self):
        self.run_program(self.compiler, "-shared", "-Wl,-z,text", "-Wl,--whole-archive",
                         self.libdir / "libmlap.a", "-Wl,--no-whole-archive", "-lm")

    def test_exactly_the_headers_functions_are_exported(self):
        headers = "".join(path.read_text() for path in self.prefix.glob("include/mlap/*.h"))
        declared = set(re.findall(r"(?m)^(?!typedef)\w.*?\b(mlap_\w+)\(", headers))
        for option, name in ("--extern-only", "libmlap.a"), ("--dynamic", "libmlap.so"):
            symbols = self.run_program("nm", option, "--defined-only", self.libdir / name).stdout
            self.assertEqual(set(re.findall(r"(?m)^\w+ \w (\S+)$", symbols)), declared)


class Help(installed.TestCase):
    def render(self, page):
        result = self.run_program(programs.find("groff"), "-man", "-ww", "-Tascii", "-P-cbou",
                                  self.prefix / f"share/man/man{page[-1]}" / page)
        self.assertEqual(result.stderr, "")
        return result.stdout

    def commands(self):
        commands = re.findall(r"(?m)^  ([a-z]+) ", self.mlap("--help").stdout)
        self.assertIn("send", commands)
        return commands

    def assert_has_every_word(self, page, help_text):
        words = set(help_text.replace("`", " ").split()) - {"Usage:", "Options:"}
        self.assertEqual(words - set(page.replace("`", " ").split()), set())

    def test_the_man_pages_hold_all_of_help(self):
        self.assert_has_every_word(self.render("mlapd.8"), self.mlapd("--help").stdout)
        page = self.render("mlap.1")
        for command in self.commands():
            self.assert_has_every_word(page, self.mlap(command, "--help").stdout)

    def test_the_config_s_man_page_names_every_key(self):
        sources = "".join(path.read_text() for path in harness.ROOT.glob("lib/format/config/*.c"))
        keys = set(re.findall(r'\{(?:\.name = )?"(\w+)", (?:\.read = )?read_', sources))
        self.assertLessEqual({"tree", "state", "half_close_timeout", "group"}, keys)
        self.assertEqual(keys - set(re.findall(r"\w+", self.render("mlapd.yaml.5"))), set())

    def complete(self, *words):
        script = ('source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); '
                  '_mlap "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[*]}"')
        file = self.prefix / "share/bash-completion/completions" / words[0]
        return self.run_program("env", f"PATH={self.prefix}/bin:{os.environ['PATH']}",
                                "bash", "-c", script, file, *words).stdout.split()

    def test_completion_offers_every_command_and_option(self):
        self.assertEqual(self.complete("mlap", ""), self.commands() + ["--help", "--version"])
        for command in self.commands():
            options = self.mlap(command, "--help").stdout.partition("Options:")[2]
            self.assertEqual(self.complete("mlap", command, "--"),
                             re.findall(r"(?m)^  (?:-\w,|   ) (--[\w-]+)", options))
        self.assertEqual(self.complete("mlapd", "--c"), ["--config", "--check"])

    def test_completion_leaves_values_and_operands_to_the_shell(self):
        self.assertEqual(self.complete("mlap", "replay", "-c", "-"), [])
        self.assertEqual(self.complete("mlap", "replay", ""), [])
