"""A worker's name, from which a later worker on the same machine can tell that it has died."""

import contextlib
import functools
import os
import re
import secrets
import socket
import zlib
from pathlib import Path

import psutil


def new_name() -> str:
    return f"{socket.gethostname()[:100]}:{os.getpid()}:{_process_table()}{secrets.token_hex(3)}"


def is_ours(name: str) -> bool:
    """It is a worker's, and not one that a person or another program gave."""
    return bool(re.fullmatch(r".*:\d+:[0-9a-f]{14}", name))


def has_died(name: str) -> bool:
    """False whenever that cannot be known."""
    host, _, rest = name.partition(":")
    pid, _, tag = rest.partition(":")
    ours = host == socket.gethostname()[:100] and tag[:-6] == _process_table() and pid.isdecimal()
    return ours and not _is_alive(int(pid))


def _is_alive(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return psutil.pid_exists(pid)


@functools.cache
def _process_table() -> str:
    """Containers and cloned machines may share a host name, though they cannot see each other's processes."""
    where = str(psutil.boot_time() // 60)
    with contextlib.suppress(OSError):
        where = Path("/proc/sys/kernel/random/boot_id").read_text() + os.readlink("/proc/self/ns/pid")
    return f"{zlib.crc32(where.encode()):08x}"
