"""The package, installed outside the checkout."""

import json
import shutil

import pytest

from tests.support.installing import call, from_wheel, install
from tests.support.processes import ROOT
from tests.support.programs import need

STUDY = """
name = "bowl"
budget = 20
[parameters]
x = { low = -1, high = 1 }
[objective]
function = "bowl.py:bowl"
"""
PACKAGES = ["proto", "files", "swarm", "storage", "server", "client"]


def from_git(folder):
    git, source = need("git"), folder / "source"
    for name in PACKAGES:
        shutil.copytree(ROOT / name, source / name)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for arguments in (["init"], ["add", "."], [*identity, "commit", "--message", "test"]):
        call(git, *arguments, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [from_wheel, from_git])
def test_an_installed_copy_runs_a_study(tmp_path, package):
    home = tmp_path / "venv"
    site = install(package(tmp_path), home)
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "bowl.py").write_text(
        "for part in '', '_files', '_proto', '_server', '_storage', '_swarm':\n"
        f"    assert __import__('manypeaks' + part).__file__.startswith({site!r})\n"
        "def bowl(params): return params['x'] ** 2\n"
    )
    printed = call(home / "bin/manypeaks", "run", "study.toml", "--json", cwd=tmp_path)
    assert json.loads(printed)["optima"][0]["value"] < 0.01
