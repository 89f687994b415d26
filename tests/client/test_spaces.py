"""Rules, starts, candidates and the other kinds of parameter, from Python and from the command line."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import manypeaks

CONDITIONAL = {
    "solvent": {"choices": ["water", "oil"]},
    "ph": {"low": 2, "high": 9, "when": {"solvent": ["water"]}},
    "t": {"low": 20, "high": 80, "unit": "°C"},
}
STUDY = """name = "s"
budget = {budget}
seed = 1
{top}
[parameters]
solvent = {{ choices = ["water", "oil"] }}
ph = {{ low = 2, high = 9, when = {{ solvent = ["water"] }} }}
t = {{ low = 20, high = 80, unit = "°C" }}
{rest}
"""
STOCK = "Our stock\ncat,solvent,ph,t\n007,water,7,30\n008,oil,,40\n,oil,,70\n"


@pytest.fixture
def memory():
    with manypeaks.connect(":memory:") as client:
        yield client


def write_study(top="", rest="", budget=20, name="s.toml"):
    Path(name).write_text(STUDY.format(top=top, rest=rest, budget=budget), encoding="utf-8")


def stored(cli):
    return json.loads(cli("trials s --json"))["trials"]


def test_an_absent_parameter_is_left_out_of_a_dict_and_is_nan_in_an_array():
    seen = []

    def objective(x):
        seen.append(x)
        return x[2] + (5 if math.isnan(x[1]) else x[1])

    parameters = [{"levels": [0, 1]}, {"low": 2, "high": 9, "when": {"x0": 1}}, (3, 3)]
    result = manypeaks.minimize(objective, parameters, 12, seed=1, start=[0, None, 3])
    np.testing.assert_equal(seen[0], [0, math.nan, 3])
    trial = pickle.loads(pickle.dumps(result.trials()[0]))
    assert trial.params == {"x0": 0, "x2": 3}
    np.testing.assert_equal(trial.x, seen[0])
    frame = result.to_dataframe()
    assert list(frame["x1"].isna()) == list(frame["x0"] == 0)
    for points in ([trial], [trial.x], frame[:1]):
        assert [each.params for each in result.predict(points)] == [trial.params]


def test_a_printed_list_has_units_and_blanks_and_names_the_rule_that_holds_an_optimum():
    def objective(params):
        return -params["t"] - params.get("ph", 20)

    result = manypeaks.minimize(objective, CONDITIONAL, 60, seed=1, rules="t + ph <= 60")
    best = result.optima[0]
    assert (best.params, best.on_rules) == ({"solvent": "oil", "t": pytest.approx(60)}, ("t + ph <= 60",))
    assert str(result).splitlines()[1].split()[:5] == ["#", "solvent", "ph", "t", "(°C)"]
    assert "on the rule t + ph <= 60." in str(result)


def test_the_same_call_resumes_without_repeating_its_starts(tmp_path):
    (tmp_path / "d.csv").write_text("name,polarity\nwater,1\noil,0.1\n")
    parameters = CONDITIONAL | {"solvent": {"choices": ["water", "oil"], "descriptors": tmp_path / "d.csv"}}
    table = [{"solvent": "oil", "t": t, "cat": f"{t:03}"} for t in range(20, 30)] + [
        {"solvent": "water", "ph": 7, "t": 20}
    ]
    settings = {
        "db": tmp_path / "a.db",
        "name": "a",
        "rules": ["t <= 50"],
        "candidates": table,
        "noisy": True,
    }
    for budget in (3, 5):
        result = manypeaks.minimize(lambda p: p["t"], parameters, budget, start={"t": 25}, **settings)
    first, *others = result.trials()
    assert (first.origin, first.metadata, len(others)) == ("start", {"cat": "025"}, 4)
    assert "start" not in [each.origin for each in others]


@pytest.mark.parametrize(
    ("bounds", "fixed"),
    [(([0, 1, 2], [5, 1, 6]), [0, 1, 0]), (([3, 1], [5, 1]), [0, 1]), (((0, 1), (0, 1)), [0, 0])],
)
def test_equal_bounds_fix_a_parameter_in_scipys_form_too(bounds, fixed):
    result = manypeaks.least_squares(lambda x: x, bounds, 4, seed=1)
    assert list(np.ptp([each.x for each in result.trials()], axis=0) == 0) == fixed


def test_the_whole_space_travels_by_every_transport(new_study):
    table = {
        "solvent": ["oil", "oil", "water"],
        "ph": [None, None, 7],
        "t": [30, 40, 40],
        "cat": ["07", "", "9"],
    }
    parameters = CONDITIONAL | {
        "solvent": {"choices": ["water", "oil"], "descriptors": {"water": [1, math.nan], "oil": [0, 2]}},
        "on": {"fixed": False},
    }
    study = new_study(parameters, rules=["t <= 70"], candidates=table)
    assert study.enqueue({"t": 30}) == 1
    status = study.status()
    assert (status.rules, status.candidate_count, status.candidate_columns) == (("t <= 70",), 3, ("cat",))
    assert (status.queued, status.parameters) == (1, CONDITIONAL | {"on": {"fixed": False}})
    [first] = study.ask()
    assert (first.params, first.metadata) == ({"solvent": "oil", "t": 30, "on": False}, {"cat": "07"})
    assert [each.params["t"] for each in study.ask(3, same="t")] == [40, 40]
    study.tell(first, 1.0)
    assert study.optima()[0].metadata == {"cat": "07"}


def test_an_ask_whose_slice_is_used_up_does_not_wait(memory):
    study = memory.create_study("s", {"a": {"levels": [1, 2]}, "b": {"levels": [1, 2]}}, 10)
    assert [each.params["a"] for each in study.ask(3, fixed={"a": 2})] == [2, 2]
    batch = study.ask(fixed={"a": 2}, wait_seconds=3600)
    assert (batch, batch.done, bool(batch.message)) == ([], False, True)


@pytest.mark.filterwarnings("ignore:3 pending trials")
def test_update_fixes_frees_replaces_and_removes(memory):
    study = memory.create_study("s", CONDITIONAL, 50, seed=1)
    study.update(parameters={"t": {"fixed": 25}, "solvent": {"descriptors": {"water": [1], "oil": [2]}}})
    assert {each.params["t"] for each in study.ask(3)} == {25}
    status = study.update(parameters={"t": {"fixed": None, "unit": None}}, rules=["t >= 60"])
    assert status.parameters["t"] == {"low": 20, "high": 80}
    assert min(each.params["t"] for each in study.ask(3)) >= 60
    assert study.update(rules=[], candidates=[{"solvent": "Oil", "ph": None, "t": 21}]).rules == ()
    assert study.ask()[0].params == {"solvent": "oil", "t": 21}
    assert study.update(candidates=[]).candidate_count == 0


def test_paths_are_relative_to_the_study_file_and_a_refusal_has_the_files_row(cli):
    Path("lab").mkdir()
    Path("lab/stock.csv").write_text(STOCK.replace("70", "700"))
    write_study('candidates = "stock.csv"', name="lab/s.toml")
    assert f"candidates: {Path('lab/stock.csv')}: row 5: " in cli("create lab/s.toml", 1)
    assert not Path("lab/manypeaks.db").exists()
    Path("lab/stock.csv").write_text(STOCK)
    cli("create lab/s.toml")
    Path("lab/stock.csv").unlink()
    assert "3 rows, with the further columns cat" in cli("status lab/s.toml")


@pytest.mark.parametrize(
    "line", ['rules = ["t <= 50", "ph <= 5"]', "start = [{ t = 30 }]", 'candidates = "a.csv"']
)
def test_a_key_below_the_parameters_is_explained(cli, line):
    write_study(rest=line)
    assert "must come before the first [table]" in cli("create s.toml", 1)


def test_starts_and_held_asks_by_hand(cli):
    write_study('rules = ["t <= 70"]\nstart = [{ solvent = "oil", t = 33 }]')
    cli("create s.toml")
    assert "Queued 1 start, 2 in all." in cli("enqueue s -p solvent=water -p ph=4")
    Path("more.csv").write_text("t (°C)\n35\n75\n", encoding="utf-8")
    assert "start: more.csv: row 3: " in cli("enqueue s more.csv", 1)
    assert {"rules       t <= 70", "starts      2 queued"} <= set(cli("status s").splitlines())
    assert cli("ask s").splitlines()[2].split() == ["1", "oil", "33.0"]
    cli("ask s -n 4 --fixed solvent=water --same t")
    held = [each["params"] for each in stored(cli)[1:]]
    assert (held[0]["ph"], len(held), len({(each["solvent"], each["t"]) for each in held})) == (4, 4, 1)


def test_the_space_is_changed_by_flags_or_from_the_file(cli):
    write_study(rest="n = { levels = [1, 2] }")
    cli("create s.toml")
    said = cli("update s --fix t=25 --levels n=1,2,4 --rule 'ph <= 5' --rule 'n <= 3'")
    assert all(each in said for each in ("t: fixed at 25", "levels = [1, 2, 4]", "ph <= 5", "n <= 3"))
    said = cli("update s --free t --clear rules")
    assert "fixed" not in said
    assert "rules" not in said
    Path("stock.csv").write_text("solvent,ph,t,n\noil,,30,1\n")
    assert "candidates  1 row" in cli("update s --candidates stock.csv")
    write_study('rules = ["t >= 50"]', "n = { fixed = 2 }")
    assert "`manypeaks update s.toml --space`" in cli("create s.toml", 1)
    said = cli("update s.toml --space")
    assert ("t >= 50" in said, "n: fixed at 2" in said, "candidates" in said) == (True, True, False)
    cli("create s.toml")


def test_a_command_gets_further_columns_and_nothing_for_what_is_absent(cli):
    Path("stock.csv").write_text(STOCK)
    script = "echo '{cat else none}|{ph}|{ph else 7.5}|{ph:4.1f}|' >> seen; echo {t}"
    write_study('candidates = "stock.csv"', f'[objective]\ncommand = ["sh", "-c", "{script}"]')
    printed = cli("run s.toml")
    assert sorted(Path("seen").read_text().splitlines()) == [
        "007|7.0|7.0| 7.0|",
        "008||7.5|    |",
        "none||7.5|    |",
    ]
    assert "no placeholder" not in printed
    assert "every candidate has been evaluated" in printed
    assert "3 evaluated so far" in cli("run s.toml")


@pytest.mark.parametrize(
    ("top", "rest", "placeholder", "status", "message"),
    [
        ('rules = ["t <= 50"]', "", "{t:.0f}", 0, "settings that the rule 't <= 50' does not allow"),
        ("", "n = { levels = [1, 2.5] }", "{n:.0f}", 1, "cannot write the level 2.5"),
        ("", "g = { fixed = 9.81 }", "{g:.1f}", 1, "cannot write the fixed value 9.81"),
        ("", "g = { fixed = 9.81 }", "{t}", 0, "no placeholder uses the parameters 'solvent', 'ph', which"),
        ('candidates = "stock.csv"', "", "{cat:d}", 1, "a further column of the candidates is text"),
    ],
)
def test_placeholders_are_reviewed_against_the_space(cli, top, rest, placeholder, status, message):
    Path("stock.csv").write_text(STOCK)
    write_study(top, f'{rest}\n[objective]\ncommand = ["echo", "{placeholder}"]', budget=1)
    assert message in cli("run s.toml", status)


def test_predict_needs_neither_what_is_fixed_nor_what_is_absent(cli):
    write_study(rest='g = { fixed = 2 }\n[objective]\ncommand = ["echo", "{t}"]', budget=12)
    cli("run s.toml")
    lines = cli("predict s -p solvent=water -p solvent=oil -p ph=3 -p ph=4 -p t=30").splitlines()
    assert [line.split()[:3] for line in lines[2:5]] == [
        ["water", "3", "30"],
        ["water", "4", "30"],
        ["oil", "30", "2"],
    ]


def test_dicts_of_candidates_need_no_key_that_is_absent_from_all(memory):
    rows = [{"solvent": "oil", "t": 30}]
    assert memory.create_study("s", CONDITIONAL, 5, candidates=rows).ask()[0].params == rows[0]
    with pytest.raises(manypeaks.InvalidArgumentError, match="row 2, column 'ph': 'ph' needs a setting"):
        memory.create_study("t", CONDITIONAL, 5, candidates=[*rows, {"solvent": "water", "t": 30}])
