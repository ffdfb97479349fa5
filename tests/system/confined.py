"""Changes what a daemon sees of the system, for that process alone."""

import ctypes
import errno
import socket
import subprocess
import unittest

import programs

# From seccomp.h.
ALLOW, FAIL_WITH, EQUAL = 0x7fff0000, 0x50000, 4


class Comparison(ctypes.Structure):
    _fields_ = [("argument", ctypes.c_uint), ("operator", ctypes.c_int),
                ("value", ctypes.c_uint64), ("unused", ctypes.c_uint64)]


def family_filter(case, allowed):
    """Returns a `preexec_fn` that does what RestrictAddressFamilies does, with systemd's means."""
    seccomp = ctypes.CDLL("libseccomp.so.2")
    seccomp.seccomp_init.restype = ctypes.c_void_p
    rules = ctypes.c_void_p(seccomp.seccomp_init(ALLOW))
    case.addCleanup(seccomp.seccomp_release, rules)
    call = seccomp.seccomp_syscall_resolve_name(b"socket")
    for family in set(range(64)) - {getattr(socket, name) for name in allowed}:
        case.assertEqual(0, seccomp.seccomp_rule_add_array(
            rules, FAIL_WITH | errno.EAFNOSUPPORT, call, 1,
            ctypes.byref(Comparison(0, EQUAL, family))))
    return lambda: case.assertEqual(0, seccomp.seccomp_load(rules))


def dual_stack(case):
    """Returns the start of a command for which `localhost` is both 127.0.0.1 and ::1."""
    hosts = case.write("hosts", "127.0.0.1 localhost\n::1 localhost\n")
    command = [programs.find("unshare"), "--map-root-user", "--mount", "sh", "-ec",
               'mount --bind "$0" /etc/hosts; exec "$@"', hosts]
    if subprocess.run([*command, "true"], capture_output=True).returncode != 0:
        raise unittest.SkipTest("a process cannot have mounts of its own here")
    return command
