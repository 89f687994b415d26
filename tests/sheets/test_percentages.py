"""82.8% means the same in every format, and its scale is never guessed."""

import json

import pytest

from tests.sheets.files import ods, ods_row, refusal, results, workbook

X = {"x": (0, 10)}
CELLS = [["x", "value"], [1, (0.828, "0.0%")], [2, (0.07, "0 %")]]
FORMS = {
    "csv": "x,value\n1,82.8%\n2,7%\n",
    "semicolons": "x;value\n1;82,8\xa0%\n2;7 %\n",
    "turkish and japanese": "x\tvalue\n1\t%82,8\n2\t７％\n",
    "json": json.dumps([{"x": 1, "value": "82.8%"}, {"params": {"x": 2}, "value": "7 %"}]),
    "xlsx": workbook(Sheet=CELLS),
    "xlsx of texts": workbook(Sheet=[CELLS[0], [1, "82.8%"], [2, "7%"]]),
    "ods": ods(*(ods_row(*row) for row in CELLS)),
}
AS_NUMBERS, AS_FRACTIONS = [(1, 82.8), (2, 7)], [(1, 0.828), (2, 0.07)]


def holding(make, *values):
    study = make(X)
    for value in values:
        study.tell(value=value, params={"x": 9})
    return study


@pytest.mark.parametrize("form", FORMS)
def test_every_format_follows_the_study_or_the_option(make, file, form):
    path = file(FORMS[form])
    study = holding(make, 67, 0.4, 12)
    study.import_file(path)
    assert results(study)[3:] == AS_NUMBERS
    study = holding(make, 0.67)
    with pytest.warns(UserWarning, match=r"taken as fractions \(82.8% is 0.828\)"):
        study.import_file(path)
    assert results(study)[1:] == AS_FRACTIONS
    for scale, expected in {"number": AS_NUMBERS, "fraction": AS_FRACTIONS}.items():
        study = make(X)
        assert "--percent number for 82.8, or --percent fraction for 0.828" in refusal(study, path)
        study.import_file(path, percent=scale)
        assert results(study) == expected
        assert study.import_file(file(FORMS["csv"], "again.csv")).known == 2


@pytest.mark.parametrize(
    ("earlier", "cell"),
    [
        ([0, 0], "82.8%"),
        ([67, 0.67], "82.8%"),
        ([0.5, 0.6, 99], "82.8%"),
        ([0.67], "0.7%"),
        ([1.5, 1.8], "82.8%"),
        ([0.002], "82.8%"),
        ([5000], "82.8%"),
    ],
)
def test_results_that_fit_either_scale_or_neither_settle_nothing(make, file, earlier, cell):
    assert "give --percent" in refusal(holding(make, *earlier), file(f"x,value\n1,{cell}"))


def test_bare_numbers_in_the_file_show_the_scale_too(make, file):
    study = make(X)
    study.import_file(file("x,value,constraint,note\n1,82.8%,0%,5%\n2,67,0,"))
    assert results(study) == [(1, 82.8), (2, 67)] and study.trials()[0].metadata == {"note": "5%"}
    with pytest.warns(UserWarning, match="row 4.*0.75 has no percent sign"):
        study.import_file(file(workbook(Sheet=[*CELLS, [3, 0.75]])))


@pytest.mark.parametrize("shown_as", ['0.0"%"', r"0.0\%", "0.0_%"])
def test_a_format_that_only_shows_the_sign_scales_nothing(make, file, shown_as):
    study = make(X)
    study.import_file(file(workbook(Sheet=[["x", "value"], [1, (82.8, shown_as)]])))
    assert results(study) == [(1, 82.8)]


@pytest.mark.parametrize(
    ("spec", "percent", "meant"),
    [
        ((0, 1), 35, 0.35),
        ((0.5, 5), 2.5, 2.5),
        ((0, 100), 35, 35),
        ({"low": 0, "high": 50, "integer": True}, 7, 7),
        ({"choices": [0.05, 0.1]}, 10, 0.1),
        ({"choices": [5, 10]}, 10, 10),
        ({"choices": ["5%", "10 %"]}, 10, "10 %"),
        ((0, 5), 2.5, None),
        ((0, 1), 1.2, None),  # perhaps 1.2, a little out of bounds
        ({"choices": [0.01, 1]}, 1, None),
    ],
)
def test_a_parameters_definition_shows_its_scale(make, file, spec, percent, meant):
    book = workbook(Sheet=[["x", "value"], [(percent / 100, "0.00%"), 1]])
    for content in (f"x,value\n{percent:.2f}%,1", book):
        study = make({"x": spec})
        if meant is None:
            assert "give --percent" in refusal(study, file(content))
        else:
            study.import_file(file(content))
            assert results(study) == [(meant, 1)]


def test_the_setting_that_was_asked_for_shows_the_scale(make, file):
    study = make({"x": (0, 1.5)})
    (trial,), stamp = study.ask(1), f"a #{study.status().uid}"
    typed = round(trial.params["x"] * 1.1, 2)
    assert study.import_file(file(f"trial,x,value,study\n1,{typed}%,3,{stamp}")).edited == 1
    assert results(study) == [(typed, 3)]


def test_the_option_overrides_bounds_only_by_name(make, file):
    study, path = make({"x": (0, 1)}), file("x,value\n35%,80%")
    assert "must be number or fraction" in refusal(study, path, percent="yes")
    assert "unknown column 'y'" in refusal(study, path, percent={"y": "number"})
    study.import_file(path, percent="number")
    assert results(study) == [(0.35, 80)]
    study = make({"x": {"low": 0, "high": 50, "integer": True}})
    assert "for '35%', '0.35' is not a whole" in refusal(
        study, path, percent={"x": "fraction", "value": "number"}
    )


@pytest.mark.parametrize("with_ids", [False, True])
def test_a_sheet_that_was_stored_on_the_other_scale_is_not_added_again(make, file, with_ids):
    study = holding(make, 67)
    stamp = f"a #{study.status().uid}"
    trials = study.ask(2)
    study.tell_many(zip(trials, (0.828, 0.07), strict=True))
    rows = [
        [trial.params["x"], cell, *[trial.id, stamp] * with_ids]
        for trial, (_, cell) in zip(trials, CELLS[1:], strict=True)
    ]
    path = file(workbook(Sheet=[["x", "value", "trial", "study"], *rows]))
    for percent in (None, "number"):
        message = refusal(study, path, percent=percent)
        assert "trial 2 already has it as 0.828" in message and "retract trials 2 3 first" in message
    assert study.import_file(path, percent="fraction").known == 2
    study.retract(trials)
    study.import_file(path)
    assert [trial.value for trial in study.trials() if trial.value] == [67, 82.8, 7]
