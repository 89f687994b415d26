"""A full disk for one process of our own, with no mount and no privilege. Needs Linux."""

import contextlib
import resource


@contextlib.contextmanager
def capped_files(pid, size):
    """Meanwhile, every write of that process past byte `size` of any file fails."""
    before = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.prlimit(pid, resource.RLIMIT_FSIZE, before)
