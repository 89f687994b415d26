"""The formulation example, by the commands of its README."""

import json
import random
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from manypeaks._cli import app
from tests.support.processes import ROOT
from tests.test_manual import examples

FOLDER = ROOT / "examples/formulation"
BENCH = runpy.run_path(str(FOLDER / "bench.py"))
SHARES = ("water", "oil", "glycerol", "emulsifier")
PLATE = 12


def commands():
    """With the loop written out, since starting a process for each would take far longer than they do."""
    [(_, script)] = examples(FOLDER / "README.md")
    before, plates, body, after = re.fullmatch(
        r"(?s)(.*)for plate in (.*?); do\n(.*)done\n(.*)", script
    ).groups()
    unrolled = "".join(body.replace("$plate", plate) for plate in plates.split())
    return list(map(shlex.split, (before + unrolled + after).splitlines()))


def play(seed, capsys):
    """The trials' settings, and the optima."""
    shutil.copy(FOLDER / "study.toml", ".")
    Path("study.toml").write_bytes(b"seed = %d\n" % seed + Path("study.toml").read_bytes())
    rng = random.Random(seed)
    for program, *arguments in commands():
        if program == "python":
            BENCH["fill_in"](arguments[1], rng)
        else:
            app(arguments, standalone_mode=False)
    found = []
    for what in ("trials", "optima"):
        capsys.readouterr()
        app([what, "cream", "--json"], standalone_mode=False)
        found.append([each["params"] for each in json.loads(capsys.readouterr().out)[what]])
    return found


def test_every_plate_keeps_the_rules_and_both_creams_are_found(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    trials, optima = play(1, capsys)
    assert [trials[0][name] for name in SHARES] == [0.7, 0.2, 0.06, 0.04]
    assert len(trials) == 8 * PLATE
    for number, recipe in enumerate(trials):
        assert sum(recipe[name] for name in SHARES) == pytest.approx(1, abs=1e-12)
        assert recipe["emulsifier"] <= 0.3 * recipe["oil"] + 1e-12
        assert ("dose" in recipe) == (recipe["thickener"] == "xanthan")
        assert recipe["temperature"] == trials[number - number % PLATE]["temperature"]
    good = {(each["thickener"], each["oil"] > 0.5) for each in optima if BENCH["true_score"](each) > 75}
    assert good == {("xanthan", False), ("none", True)}
