"""System programs that some tests need."""

import os
import shutil

import pytest


def missing(reason):
    """Skip for a user, who may not have everything. Fail in CI, which must."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def need(program, package=None):
    """The program's path."""
    return shutil.which(program) or missing(
        f"needs the program {program} (Debian package {package or program})"
    )
