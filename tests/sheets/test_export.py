"""Export, and import of an export."""

import math
import subprocess
import sys

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import manypeaks
from tests.sheets.files import read_rows, write_rows
from tests.support.objectives import HIMMELBLAU_BOX

FORMATS = ["csv", "tsv", "xlsx", "jsonl"]
CHOICES = ["1", 1, "01", "true", True, "=A1", "", " x ", "'", 2.5, "#N/A", "é", 2**62 + 1]
AWKWARD = {
    "value": (0, 1),
    "Trial": {"low": -(10**11), "high": 10**11, "integer": True},
    "@kind": {"choices": CHOICES},
}
NOTES = {
    "value": "=1+1",
    "state": "'=2",
    "constraint 1": "-5",
    "asked value": " padded ",
    "manypeaks.value": "",
    "metadata.x": 'a,"b";\tc\r\nd\re\n',
    "value (V)": "\x01_x0041_\x85",
    " k ": "007",
    "+k": "水 😀",
}


def facts(study):
    """With repr, so that 1, 1.0 and True differ, and NaN equals itself."""
    return [
        repr(
            (
                each.state,
                each.params,
                each.asked_params,
                each.value,
                each.error,
                each.constraints,
                each.metadata,
            )
        )
        for each in study.trials()
        if each.state in ("COMPLETED", "FAILED")
    ]


@pytest.fixture(scope="module")
def eventful(make):
    """A study that has had every kind of trial."""
    study = make(AWKWARD)
    trials = study.ask(9)
    study.tell(trials[0], 0.1 + 0.2, constraints=[-1e-300, math.inf], metadata=NOTES)
    study.tell(trials[1], 5e-324, params={"value": 0.47, "@kind": "1"})
    study.tell(trials[2], error="=mesh failed,\n  line 2\n")
    study.tell(trials[3], error="42")
    study.tell(trials[4], 1.0, constraints=[math.nan])
    study.tell_many([(trials[5], 7), (trials[6], 8)])
    study.retract(trials[5:7])
    study.tell(trials[6], -0.0)
    study.release(trials[7])
    for choice in [*CHOICES, 1]:
        study.tell(
            value=1.7976931348623157e308, params={"value": 1 / 3, "Trial": 10**11 - 1, "@kind": choice}
        )
    return study


@pytest.mark.parametrize("kind", FORMATS)
def test_export_then_import_loses_nothing(eventful, make, tmp_path, kind):
    eventful.export(path := tmp_path / f"all.{kind}")
    copy = make(AWKWARD)
    assert copy.import_file(path).blank == 3
    assert facts(copy) == facts(eventful)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("optima", [False, True])
def test_a_studys_own_export_adds_nothing(eventful, tmp_path, kind, optima):
    before = eventful.trials()
    eventful.export(path := tmp_path / f"all.{kind}", optima=optima)
    assert eventful.import_file(path).known
    assert repr(eventful.trials()) == repr(before)


@pytest.mark.filterwarnings("ignore:rows from another study")
def test_a_result_is_added_once_by_whatever_route_it_comes(eventful, make, tmp_path):
    second, third = make(AWKWARD), make(AWKWARD)
    eventful.export(tmp_path / "best.csv", optima=True)
    eventful.export(tmp_path / "first.csv")
    second.import_file(tmp_path / "best.csv")
    second.import_file(tmp_path / "first.csv")
    second.export(tmp_path / "second.xlsx")
    third.import_file(tmp_path / "second.xlsx")
    assert sorted(facts(third)) == sorted(facts(eventful))
    assert third.import_file(tmp_path / "first.csv").added == 0
    assert eventful.import_file(tmp_path / "second.xlsx").added == 0


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(
    st.sampled_from(FORMATS),
    st.floats(allow_nan=False, allow_infinity=False),
    st.dictionaries(
        st.text(st.characters(exclude_categories=["Cc", "Cs"]), min_size=1), st.text(), max_size=3
    ),
)
def test_any_number_and_text_comes_back(make, tmp_path_factory, kind, value, notes):
    study, copy = make({"x": (0, 1)}), make({"x": (0, 1)})
    study.tell(value=value, params={"x": 0.5}, metadata=notes)
    study.export(path := tmp_path_factory.mktemp("export") / f"all.{kind}")
    copy.import_file(path)
    assert facts(copy) == facts(study)


def test_no_text_runs_as_a_formula(eventful, tmp_path):
    eventful.export(tmp_path / "all.csv")
    rows = read_rows(tmp_path / "all.csv")
    risky = [cell for row in rows for cell in (*row, *row.values()) if cell.startswith(tuple("=@+-\t\r"))]
    assert all(math.isfinite(float(cell)) for cell in risky)
    assert rows[0]["metadata.value"] == "'=1+1"
    eventful.export(tmp_path / "all.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "all.xlsx").active for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n", "b"}
    assert [cell.quotePrefix for cell in cells if cell.value == "=1+1"] == [True]


def test_an_export_that_a_spreadsheet_has_rounded_adds_nothing(study, make, tmp_path):
    study.tell_many((trial, math.sqrt(trial.params["d1"])) for trial in study.ask(5))
    study.export(path := tmp_path / "all.csv")
    copy = make()
    copy.import_file(path)
    rows = [row | {key: f"{float(row[key]):.2f}" for key in ("d1", "value")} for row in read_rows(path)]
    assert [each.import_file(write_rows(path, rows)).known for each in (study, copy)] == [5, 5]


@pytest.mark.filterwarnings("ignore:.*outside the study's bounds")
def test_an_export_with_a_choice_that_was_since_removed_adds_nothing(study, tmp_path):
    study.tell(value=1, params={"d1": 1, "n": 1, "gas": "Ar"})
    study.update(parameters={"gas": {"choices": ["Hélium", "Xe"]}})
    study.export(tmp_path / "all.csv")
    assert study.import_file(tmp_path / "all.csv").known == 1


def test_the_mean_of_a_noisy_optimum_is_no_new_result(make, tmp_path):
    study = make({"x": (0, 1)}, noisy=True)
    study.tell_many({"params": {"x": 0.5}, "value": value} for value in (1, 2, 6))
    study.export(tmp_path / "best.csv", optima=True)
    assert [(row["value"], row["count"]) for row in read_rows(tmp_path / "best.csv")] == [("3.0", "3")]
    assert study.import_file(tmp_path / "best.csv").known == 1


def test_a_warm_start_has_the_optima_at_once(make, tmp_path):
    def best(study):
        return sorted(tuple(each.params.values()) for each in study.optima(within=0.01))

    def himmelblau(params):
        x, y = params.values()
        return (x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2

    finished = make(HIMMELBLAU_BOX, 400, algorithm="auto")
    while trials := finished.ask(8):
        finished.tell_many((trial, himmelblau(trial.params)) for trial in trials)
    assert len(best(finished)) == 4
    finished.export(tmp_path / "all.csv")
    fresh = make(HIMMELBLAU_BOX, algorithm="auto", seed=2)
    fresh.import_file(tmp_path / "all.csv")
    assert (best(fresh), fresh.status().spent) == (best(finished), 0)

    # The optima alone do not show the hills between them, so it takes evaluations to tell them apart.
    finished.export(tmp_path / "best.csv", optima=True)
    fresh = make(HIMMELBLAU_BOX, 200, algorithm="auto", seed=2)
    fresh.import_file(tmp_path / "best.csv")
    assert fresh.optima()[0].params == finished.optima()[0].params
    while len(best(fresh)) < 4 and (trials := fresh.ask(8)):
        fresh.tell_many((trial, himmelblau(trial.params)) for trial in trials)
    assert len(best(fresh)) == 4


def test_export_replaces_an_earlier_export_but_never_a_result(study, tmp_path, file):
    study.export(path := tmp_path / "all.csv")
    study.ask(2)
    study.export(path)
    rows = read_rows(path)
    for kept in (write_rows(path, [rows[0] | {"value": 3}, rows[1]]), file("my thesis")):
        before = kept.read_bytes()
        with pytest.raises(manypeaks.AlreadyExistsError, match="--overwrite"):
            study.export(kept)
        assert kept.read_bytes() == before
    assert study.import_file(path).told == 1
    study.export(path)
    study.export(kept, overwrite=True)
    assert kept.read_bytes() == path.read_bytes()
    assert sorted(each.name for each in tmp_path.iterdir()) == ["all.csv", "data.csv"]


def test_a_dataframe_has_the_columns_of_an_export(study, tmp_path):
    assert study.to_dataframe().empty
    trials = study.ask(3)
    study.tell(trials[0], 2.5, metadata={"sample": "A7"})
    frame = study.to_dataframe()
    study.export(tmp_path / "all.csv")
    assert list(frame) == list(read_rows(tmp_path / "all.csv")[0])
    assert frame["d1"].tolist() == [trial.params["d1"] for trial in trials]
    assert (frame["value"].sum(), frame["n"].dtype, frame["created_at"].dt.year[0] > 2000) == (2.5, int, True)
    assert study.to_dataframe(optima=True)[["trial", "sample"]].values.tolist() == [[1, "A7"]]
    frame.to_json(tmp_path / "all.json", orient="records", date_format="iso")
    assert study.import_file(tmp_path / "all.json").blank == 2  # pandas writes null for a pending value


def test_without_pandas_the_error_says_what_to_install(study, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        study.to_dataframe()


def test_pandas_and_openpyxl_load_only_when_they_are_needed():
    code = "import sys, manypeaks._cli; print({'pandas', 'openpyxl'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
