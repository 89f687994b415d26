"""An existing Optuna script lists all its optima after one line is changed, as docs/integrations.md tells."""

import ast
import re
import subprocess
from types import SimpleNamespace

import pytest

from tests.support.objectives import HIMMELBLAU_MINIMA, assert_found
from tests.support.processes import ROOT

pytest.importorskip("optuna")


def test_one_changed_line_gives_all_the_optima(installed, tmp_path):
    page = (ROOT / "docs/integrations.md").read_text("utf-8")
    script, change, listing, *_ = re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    changed, count = re.subn(r"(?m)^study = optuna\.create_study\(.*\)\n", change, script)
    assert count == 1 and "manypeaks" not in script
    (tmp_path / "tune.py").write_text(changed + listing)

    done = subprocess.run(["python", "tune.py"], cwd=tmp_path, env=installed, capture_output=True, text=True)

    assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr
    best, *lines = done.stdout.splitlines()
    listed = [re.fullmatch(r"(\d+) (\{.*\}) (\S+)", line).groups() for line in lines]
    assert_found(
        [SimpleNamespace(params=ast.literal_eval(params)) for _, params, _ in listed], HIMMELBLAU_MINIMA, 1e-3
    )
    assert listed[0][1] == best
    for number, params, value in listed:  # as Optuna's own log has them
        assert f"Trial {number} finished with value: {value} and parameters: {params}" in done.stderr
