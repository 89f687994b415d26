"""Whole tasks, done as the manual tells them, with a wheel that is installed outside the checkout."""

import os

import pytest

from tests.support.installing import from_wheel, install
from tests.support.processes import environment


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The environment variables under which `python` and `manypeaks` are those of the installed wheel."""
    folder = tmp_path_factory.mktemp("installed")
    install(from_wheel(folder), folder / "venv")
    return environment(PYTHONPATH="", PATH=f"{folder / 'venv/bin'}{os.pathsep}{os.environ['PATH']}")
