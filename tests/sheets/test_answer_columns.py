"""Exports hold origins, ranges and estimates, and files from before that keep their notes."""

import pytest

from manypeaks_swarm.origins import Origin, word

PARAMETERS = {"heat_at": (0, 1), "turns": {"low": 1, "high": 9, "integer": True}, "fuel": {"choices": ["H2"]}}
STAMP = "old #0123456789abcdef"


@pytest.fixture
def told(make, scripted):
    ranges = {0: (0.25, 0.5), 1: (2, 4)}
    scripted.fields = [{"ranges": ranges, "flat_directions": 1, "estimate": 1.5, "estimate_error": 0.1}, {}]
    study = make(PARAMETERS, algorithm="scripted")
    notes = {"origin": "Peru", "margin": "thin", "low turns": "no"}
    study.tell_many((trial, {"value": trial.id, "metadata": notes}) for trial in study.ask(2))
    return study


def test_the_columns(told):
    assert told.to_dataframe()["origin"].tolist() == ["sample", "refine"]
    first, second = told.to_dataframe(optima=True).to_dict("records")
    expected = {"flat_directions": 1, "margin": 0.25, "estimate": 1.5, "estimate_error": 0.1}
    expected |= {"low heat_at": 0.25, "high heat_at": 0.5, "low turns": 2, "high turns": 4}
    assert {name: first[name] for name in expected} == expected
    assert (second["margin"], second["metadata.margin"], "low fuel" in second) == (0.25, "thin", False)


@pytest.mark.parametrize("optima", [False, True])
@pytest.mark.parametrize("kind", ["csv", "xlsx", "jsonl"])
def test_they_do_not_come_back_as_notes(told, make, tmp_path, kind, optima):
    file = tmp_path / f"out.{kind}"
    for _ in range(2):  # an export may replace itself
        told.export(file, optima=optima)
    other = make(PARAMETERS)
    assert other.import_file(file).added == 2
    assert [(each.metadata, each.origin) for each in other.trials()] == [(told.trials()[0].metadata, "")] * 2


@pytest.mark.filterwarnings("ignore:rows from another study")
def test_every_origin_is_known_for_one(make, file):
    rows = "".join(f"{n},0.5,{n},COMPLETED,{word(kind)},{STAMP}\n" for n, kind in enumerate(Origin, 1))
    imported = make({"x": (0, 1)}).import_file(file("trial,x,value,state,origin,study\n" + rows))
    assert (imported.added, imported.notes) == (len(Origin), ())


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("trial,state,created_at,study", f"1,COMPLETED,2026-01-01T00:00:00.000+00:00,{STAMP}"),
        ("trial,converged,width,on_bound,study", f"1,true,0.2,,{STAMP}"),
        ("error", ""),
    ],
)
def test_in_earlier_exports_and_users_own_files_those_headings_are_notes(make, file, headings, cells):
    study = make({"x": (0, 1)})
    study.import_file(file(f"x,value,origin,estimate,margin,low x,{headings}\n0.5,2,Peru,3,4,5,{cells}\n"))
    assert study.trials()[0].metadata == {"origin": "Peru", "estimate": "3", "margin": "4", "low x": "5"}
