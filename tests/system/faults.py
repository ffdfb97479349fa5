"""Runs the daemon with tests/faults preloaded, and steers that. The machine itself is untouched."""

import contextlib
import os

import harness
import operated

LIBRARY = harness.BUILD / "tests/libmlap_faults.so"
HANG = -1


class TestCase(operated.TestCase):
    def setUp(self):
        super().setUp()
        self.assertTrue(LIBRARY.exists(), "build the target mlap_faults first")
        self._links = self.folder / "faults"
        self._links.mkdir()
        # By a relative name, because LD_PRELOAD cannot quote a space in the build's path.
        (self._links / "library.so").symlink_to(LIBRARY)
        self.popen_options["env"] = os.environ | {
            "LD_PRELOAD": "faults/library.so",
            "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"}

    def _set(self, name, value):
        (self._links / "draft").symlink_to(str(value))
        (self._links / "draft").replace(self._links / name)

    def step_clock(self, seconds):
        """Sets how far the daemon's wall clock is from the machine's."""
        self._set("clock", seconds)

    @contextlib.contextmanager
    def failing(self, error, *calls):
        for call in calls:
            self._set(call, error)
        try:
            yield
        finally:
            for call in calls:
                self._set(call, 0)

    @contextlib.contextmanager
    def hanging(self, call):
        """Yields a function that waits until the daemon is stuck in the call."""
        sign = self._links / f"{call}.waiting"
        with contextlib.suppress(FileNotFoundError):
            sign.rmdir()
        with self.failing(HANG, call):
            yield lambda: operated.wait_until(sign.exists, f"mlapd called {call}")
