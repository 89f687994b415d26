"""The `manypeaks` command called in the test's own process, which is far quicker than starting one."""

import logging
import shlex
import signal
import sys
import warnings

import pytest

from manypeaks._cli import main


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command line in `tmp_path`, checks its exit status, and gives all that it said as one text."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(warnings, "showwarning", warnings.showwarning)
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def call(line, status=0):
        monkeypatch.setattr(sys, "argv", ["manypeaks", *shlex.split(line)])
        monkeypatch.setattr(logging.getLogger("manypeaks"), "handlers", [])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = "".join(capsys.readouterr())
        assert stop.value.code == status, printed
        return printed

    return call
