"""Other people's programs, and the build's own settings, for the tests that need them."""

import os
import re
import shutil
import unittest

import harness

UNPACKED = harness.ROOT / "build" / "tools"


def find(name):
    """Returns the program's path. Skips the test without it, unless MLAP_REQUIRE_TOOLS is set."""
    folders = [UNPACKED / "usr/bin", UNPACKED / "usr/sbin", os.environ["PATH"]]
    path = shutil.which(name, path=os.pathsep.join(map(str, folders)))
    if path is None and os.environ.get("MLAP_REQUIRE_TOOLS"):
        raise AssertionError(f"{name} is missing")
    if path is None:
        raise unittest.SkipTest(f"{name} is missing; .ci/run fetches it")
    return path


def cmake_setting(name):
    cache = (harness.BUILD / "CMakeCache.txt").read_text()
    return re.search(rf"^{name}:\w+=(.*)$", cache, re.MULTILINE)[1]
