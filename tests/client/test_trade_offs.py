"""Several objectives on the command line, in a result, and in sheets."""

import csv
import json
import pickle
import re
import shutil
from pathlib import Path

import pytest

import manypeaks
from tests.support import trade_offs
from tests.support.trade_offs import BOX, GOALS, plant

YIELD, COST = 'yield = { goal = "maximize", unit = "%" }\n', 'cost = { goal = "minimize" }\n'


def write_study(outputs):
    shutil.copy(trade_offs.__file__, "traded_plant.py")
    Path("study.toml").write_text(
        'name = "plant"\nbudget = 150\nseed = 1\n[parameters]\nx = [-1, 1]\ny = [-1, 1]\n'
        f'[outputs]\n{outputs}mass = {{}}\n[objective]\nfunction = "traded_plant:plant"\n'
    )


def test_the_command_line_sums_up_each_family_and_follows_the_file(cli):
    write_study(YIELD + COST)
    printed = cli("run study.toml")
    listed = json.loads(cli("optima study.toml --json"))
    count, families = len(listed["optima"]), {each["family"] for each in listed["optima"]}
    assert listed["objective_names"] == ["yield", "cost"] and "best" not in printed
    assert f"{count} trade-offs in {len(families)} famil" in printed and "--rows" in printed
    assert re.search(r"family +trade-offs +converged +shortfall +yield \(%\) +cost +x +y\n", printed)
    assert len(re.findall(r"^ +\d+ +\d+ +\d+ ", printed, re.MULTILINE)) == len(families)
    for flags, rows in (("--rows", count), ("--limit 13", 13)):
        assert len(re.findall(r" (?:yes|no) ", cli(f"optima study.toml {flags}"))) == rows
    assert "--margin is ignored" in cli("optima study.toml --margin 1")
    assert re.search(
        r"maximize yield, minimize cost.*front +yield: .* to ", cli("status study.toml"), re.DOTALL
    )
    assert re.search("share of yield +share of cost", cli("importance study.toml"))

    write_study(COST + YIELD)
    assert "(minimize cost, maximize yield)" in cli("run study.toml")
    write_study("cost = { at_most = 2000 }\n" + YIELD)
    assert "150 of 150 used" in cli("update study.toml --outputs")
    assert "best" in cli("status study.toml")


def test_a_result_shows_its_families():
    result = manypeaks.optimize(
        lambda params: plant(params) | {"mass": 1},
        BOX | {"<b>": {"choices": ["<i>"]}, "more": {"low": 0, "high": 1, "when": {"<b>": ["<i>"]}}},
        40,
        GOALS,
        seed=1,
    )
    result = pickle.loads(pickle.dumps(result))
    assert re.fullmatch(
        r"<manypeaks.Result: \d+ trade-offs? in \d+ famil\w+ from 40 evaluations>", repr(result)
    )
    assert "yield (%)" in str(result) and "<td>&lt;i&gt;</td>" in result._repr_html_()
    assert "family=" in repr(result.optima[0])
    assert list(result.to_dataframe(optima=True)["family"]) == [each.family for each in result.optima]
    assert all(result.plot(kind=kind).data for kind in ("map", "optima", "front", "hypervolume"))


@pytest.mark.parametrize(("kind", "noisy"), [("csv", False), ("xlsx", True), ("jsonl", True)])
def test_exports_come_back_as_they_went(kind, noisy, tmp_path):
    goals = GOALS | {"mass": {"target": 2.5}}
    with manypeaks.connect(":memory:") as client:
        study, copy = (
            client.create_study(name, BOX, 30, seed=1, outputs=goals, noisy=noisy) for name in "ab"
        )
        study.work(plant)
        for _ in range(2):  # only a file that is all ours may be replaced
            study.export(tmp_path / f"front.{kind}", optima=True)
        imported = study.import_file(tmp_path / f"front.{kind}")
        assert (imported.known, imported.notes) == (len(study.optima()), ())
        table = study.to_dataframe(optima=True)
        assert list(table["misfit"]) == [each.objectives["misfit"] for each in study.optima()]
        assert ("estimate cost" in table, "width" in table, "low x" in table) == (noisy, False, False)
        study.export(tmp_path / f"trials.{kind}")
        assert copy.import_file(tmp_path / f"trials.{kind}").added == 30
        assert [each.outputs for each in copy.trials()] == [each.outputs for each in study.trials()]


def test_a_sheet_is_filled_in_by_hand_and_family_may_be_a_note(cli):
    write_study(YIELD + COST)
    cli("create study.toml")
    cli("ask study.toml --count 6 --out plate.csv")
    with Path("plate.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert "value" not in rows[0]
    with Path("plate.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, [*rows[0], "family"])
        writer.writeheader()
        writer.writerows(
            row | plant({key: float(row[key]) for key in BOX}) | {"family": "Rosaceae"} for row in rows
        )
    assert "6 trials told. Kept as notes: family" in cli("import study.toml plate.csv")
    first = next(csv.DictReader(cli("export study.toml --optima").splitlines()))
    assert (first["family"].isdigit(), first["metadata.family"]) == (True, "Rosaceae")
