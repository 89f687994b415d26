"""Sheets of a study with units, levels, conditions, fixed parameters, shares or candidates."""

import pytest

from tests.sheets.files import read_rows, refusal, write_rows

SPACE = {
    "solvent": {"choices": ["water", "oil"]},
    "ph": {"low": 2, "high": 9, "when": {"solvent": ["water"]}},
    "bore": {"levels": [1, 2, 5], "unit": "mm"},
    "grade": {"levels": ["coarse", "fine"]},
    "g": {"fixed": 9.81},
}
STARTS = [{"solvent": "water", "ph": 7, "bore": 2, "grade": "fine"}, {"solvent": "oil", "bore": 5}]
SHARES = {"a": (0, 1), "b": (0, 1), "c": (0, 1)}
STOCK = {"x": [1, 2, 3], "cat": ["007", "010", "A3"], "value": ["", "dear", ""]}


@pytest.fixture
def study(make):
    return make(SPACE, start=STARTS)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "round.csv"


@pytest.fixture
def rows(study, path):
    """The first sheet, filled in."""
    study.ask(2, out=path)
    return [row | {"value": "1.5"} for row in read_rows(path)]


def test_an_absent_parameter_is_blank_and_a_unit_is_in_the_heading(study, rows, path):
    assert list(rows[0])[1:6] == ["solvent", "ph", "bore (mm)", "grade", "g"]
    assert [(row["ph"], row["g"]) for row in rows] == [("7.0", "9.81"), ("", "9.81")]
    asked = [trial.params for trial in study.trials()]
    imported = study.import_file(write_rows(path, rows))
    assert (imported.told, imported.edited, imported.notes) == (2, 0, ())
    assert [trial.params for trial in study.trials()] == asked
    assert study.import_file(path).known == 2


@pytest.mark.parametrize(
    ("row", "edit", "message"),
    [
        (0, {"ph": ""}, "row 2, column C ('ph'): 'ph' needs a setting when solvent is water"),
        (1, {"ph": "5"}, "row 3, column C ('ph'): 'ph' exists only when solvent is water"),
        (0, {"solvent": "oil"}, "row 2, column C ('ph'): 'ph' exists only when"),
        (1, {"solvent": "water"}, "row 3, column C ('ph'): 'ph' needs a setting"),
        (1, {"grade": "medium"}, "'medium' is not one of"),
    ],
)
def test_a_cell_is_blank_exactly_when_its_parameter_is_absent(study, rows, path, row, edit, message):
    rows[row] |= edit
    assert message in refusal(study, write_rows(path, rows))


def test_edits_may_make_a_parameter_come_or_go_and_fall_between_levels(study, rows, path):
    rows[0] |= {"solvent": "oil", "ph": "n/a", "bore (mm)": "2.02"}
    rows[1] |= {"solvent": "water", "ph": "4"}
    assert (
        study.import_file(
            write_rows(
                path, [*rows, rows[1] | {"solvent": "oil", "ph": "0", "grade": "coarse", "bore (mm)": 1}]
            )
        ).edited
        == 2
    )
    found = [(each.params["solvent"], each.params.get("ph"), each.params["bore"]) for each in study.trials()]
    assert found == [("oil", None, 2.02), ("water", 4, 5), ("oil", None, 1)]


def test_a_file_of_ones_own_needs_no_column_for_what_is_fixed_or_absent(study, file):
    path = file("solvent,bore,grade,value\noil,1,Fine,3\noil,2,fine,4\n")
    assert study.import_file(path).added == 2
    assert study.trials()[0].params == {"solvent": "oil", "bore": 1, "grade": "fine", "g": 9.81}
    assert study.import_file(path).known == 2
    assert "'ph' needs a setting" in refusal(study, file("solvent,bore,grade,value\nwater,1,fine,3\n"))


@pytest.mark.parametrize("kind", ["csv", "xlsx", "jsonl"])
def test_an_export_comes_back_whole_even_after_the_condition_has_changed(make, study, rows, path, kind):
    study.import_file(write_rows(path, rows))
    study.export(exported := path.with_name(f"all.{kind}"))
    copy = make(SPACE)
    assert copy.import_file(exported).added == 2
    assert [each.params for each in copy.trials()] == [each.params for each in study.trials()]
    with pytest.warns(UserWarning, match="set aside"):
        study.update(parameters={"ph": {"when": {"solvent": ["oil"]}}})
    assert study.import_file(exported).known == 2
    assert list(study.to_dataframe()["bore"]) == [2, 5]


@pytest.mark.parametrize(
    ("unit", "heading", "is_accepted"),
    [
        ("°C", "t", True),
        ("°C", "T [degC]", True),
        ("µL/min", "t / ul/min", True),
        ("W/(m K)", "t (W/(m·K))", True),
        ("°C", "t (K)", False),
        ("mW", "t (MW)", False),
        ("mL/min", "t / L/h", False),
    ],
)
def test_a_heading_has_the_studys_unit_or_none(make, file, unit, heading, is_accepted):
    study, path = make({"t": {"low": 0, "high": 9, "unit": unit}}), file(f"{heading},value\n1,2\n")
    if not is_accepted:
        assert f"the study has 't' in {unit}, not in" in refusal(study, path)
    assert study.import_file(path, columns={} if is_accepted else {"t": heading}).added == 1


def test_units_count_in_a_row_of_their_own_but_not_in_a_second_column(make, file):
    study = make(
        {"t": {"low": 0, "high": 9, "unit": "s"}}, outputs={"mass": {"goal": "minimize", "unit": "g"}}
    )
    assert "row 2, column A ('t'): the study has 't' in s" in refusal(study, file("t,mass\nmin,g\n1,2\n"))
    assert study.import_file(file("t (min),t (s),mass (g)\n0.1,6,2\n")).notes == ("t (min)",)
    assert study.trials()[0].params == {"t": 6}


@pytest.mark.parametrize(
    "text",
    [
        "t,mass (dry)\n1,2\n",
        "t,mass / kg\n1,2\n",
        "t,mass\ns,grams\n1,2\n",
        "t,mass,gain[1] (V),gain[2] (V)\n1,2,3,4\n",
        "t,mass,gain[1],gain[2]\ns,g,V,V\n1,2,3,4\n",
    ],
)
def test_another_unit_for_an_output_draws_one_warning(make, file, text):
    outputs = {"mass": {"goal": "minimize", "unit": "g"}} | (
        {"gain": {"unit": "dB"}} if "gain" in text else {}
    )
    study = make({"t": (0, 9)}, outputs=outputs)
    with pytest.warns(UserWarning, match="the numbers were not converted") as said:
        study.import_file(file(text))
    assert len(said) == 1
    assert study.trials()[0].value == 2


def test_shares_are_written_to_add_up_and_may_come_back_as_rounded_percentages(make, path, file):
    study = make(SHARES, rules=["a + b + c == 1"])
    asked = [trial.params for trial in study.ask(6, out=path)]
    rows = read_rows(path)
    assert [sum(float(row[name]) for name in SHARES) for row in rows] == pytest.approx([1] * 6, abs=1e-12)
    shown = [row | {name: f"{float(row[name]):.1%}" for name in SHARES} | {"value": 1} for row in rows]
    assert study.import_file(write_rows(path, shown)).edited == 0
    assert [trial.params for trial in study.trials()] == asked
    study.import_file(file("a,b,c,value\n98%,1%,1%,2\n"))
    assert study.trials()[-1].params == pytest.approx({"a": 0.98, "b": 0.01, "c": 0.01})


def test_a_candidates_further_columns_are_on_the_sheet_and_are_notes_only_if_edited(make, path):
    study = make({"x": (0, 5)}, candidates=STOCK, start=[{"x": 1}, {"x": 2}])
    study.ask(2, out=path)
    first, second = read_rows(path)
    assert list(first)[:5] == ["trial", "x", "cat", "metadata.value", "value"]
    assert (first["cat"], second["metadata.value"]) == ("007", "dear")
    study.export(exported := path.with_name("all.csv"))
    study.import_file(
        write_rows(path, [first | {"cat": "7", "value": 1}, second | {"cat": "B9", "value": 2}])
    )
    assert [each.metadata for each in study.trials()] == [{"cat": "007"}, {"cat": "B9", "value": "dear"}]
    study.export(exported, optima=True, overwrite=True)
    assert read_rows(exported)[0]["cat"] == "007"


def test_retyped_headings_and_stamps_add_no_notes(make, file):
    study = make({"x": {"low": 0, "high": 5, "unit": "mm"}}, candidates=[{"x": 1, "order": "A7"}])
    study.ask()
    text = f"trial,x（mm）,ORDER,value,study\n1,1,A7,3,s\xa0#{study.status().uid}\n"
    imported = study.import_file(file(text))
    assert (imported.told, imported.notes) == (1, ())
