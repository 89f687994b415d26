"""Files as people really save them give the same results as a clean one, or a message that names the cell."""

import datetime
import json

import pytest

from tests.sheets.files import refusal, results, workbook

CLEAN = "d1,n,gas,value\n12.5,2,Ar,0.25\n300,7,Hélium,-1234.5\n8,1,Ar,NaN\n"
RESULTS = [(12.5, 2, "Ar", 0.25), (300, 7, "Hélium", -1234.5), (8, 1, "Ar", None)]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
HEADER = ["d1", "n", "gas", "value"]
CELLS = [HEADER, *([*row[:3], "#N/A" if row[3] is None else row[3]] for row in RESULTS)]
OBJECTS = [dict(zip(HEADER, row, strict=True)) for row in RESULTS]

SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{name: CLEAN.encode(name) for name in ("cp1252", "mac_roman", "cp850")},
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "dos end of file": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": SEMICOLONS,
    "quoted decimal commas": CLEAN.replace("12.5", '"12,5"').replace("0.25", '"0,25"'),
    "tabs": CLEAN.replace(",", "\t"),
    "excel unicode text": SEMICOLONS.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
    "aligned with spaces": CLEAN.replace(",", "    "),
    "sep line": "sep=;\n" + SEMICOLONS,
    "titles": 'Coating run, 3" wafers; value of d1\nvalue against d1 n gas\n"unclosed,,,\n\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "comments": "# made by the rig\n"
    + CLEAN.replace("\n8", "\n# lamp changed, twice\n8")
    + "End of report\n",
    "units row": CLEAN.replace("value\n", "value\nnm,-,,1/s\n"),
    "two files joined": CLEAN.replace("\n8", "\n\ufeffd1,n,gas,value\n8"),
    "another order": "value,gas,n,d1\n0.25,Ar,2,12.5\n-1234.5,Hélium,7,300\nNaN,Ar,1,8\n",
    "letter case": CLEAN.upper(),
    "padding": CLEAN.replace(",", " , ").replace("Ar", ' "Ar" '),
    "units": CLEAN.replace("d1,n,gas,value", 'd1 (nm),"n\n[-]",Gas,Value / %'),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "trailing commas": CLEAN.replace("\n", ",\n").replace("value,", "value"),
    "thousands": CLEAN.replace("-1234.5", '"-1,234.5"'),
    "thousands with points": SEMICOLONS.replace("1234", "1.234"),
    "thousands with spaces": SEMICOLONS.replace("-1234", "−1\u202f234"),
    "full-width digits": CLEAN.replace("12.5", "１２．５"),
    "json with comments": "// exported\n" + ",\n".join(map(json.dumps, OBJECTS)),
    "json in a code page": "\n".join(json.dumps(each, ensure_ascii=False) for each in OBJECTS).encode("gbk"),
    "fortran": CLEAN.replace("0.25", "2.5D-01").replace(",2,", ",2.0,"),
    **{f"failed as {mark}": CLEAN.replace("NaN", mark) for mark in ("#N/A", "NA", "#NV", "#DIV/0!", "inf")},
    "xlsx": workbook(Sheet=CELLS),
    "xlsx with a title": workbook(
        About=[["Read me"]], Data=[["Run 4"], [], *([None, *row] for row in CELLS)]
    ),
    "xlsx of texts": workbook(Sheet=[line.split(";") for line in SEMICOLONS.splitlines()]),
    "json lines": "\n".join(map(json.dumps, OBJECTS)),
    "json array": json.dumps(OBJECTS, indent=2).encode("utf-16"),
    "json as over http": "\r\n\r\n".join(
        json.dumps({"params": dict(zip(HEADER[:3], row[:3], strict=True)), "value": row[3]})
        for row in RESULTS
    ),
}


@pytest.mark.filterwarnings("ignore:line . is not UTF-8")
@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_same_results_and_adds_nothing_to_the_clean_file(study, file, form):
    study.import_file(file(SAME[form]))
    assert results(study) == RESULTS
    assert not any(trial.metadata for trial in study.trials())
    assert study.import_file(file(CLEAN)).known == 3


WRONG = {
    "row 2, column D ('value'): 'about 3' is not a number": CLEAN.replace("0.25", "about 3"),
    "row 2, column D ('value'): '25%' is not a number": CLEAN.replace("0.25", "25%"),
    "row 2, column D ('value'): '#REF!' is not a number": CLEAN.replace("0.25", "#REF!"),
    "row 2, column B ('n'): '2.5' is not a whole number": CLEAN.replace(",2,", ",2.5,"),
    "row 4, column A ('d1'): 'inf' is not a finite number": CLEAN.replace("\n8", "\ninf"),
    "row 3, column C ('gas'): 'Ne' is not one of the choices 'Ar', 'Hélium'": CLEAN.replace("Hélium", "Ne"),
    "row 3, column B ('n'): this result needs a setting for 'n'": CLEAN.replace(",7,", ",,"),
    "row 7, column A ('d1'): 'Mean' is not a number": "Title\n\n" + CLEAN + "Mean,,,3\n",
    "row 5, column A ('d1'): '1;2;Ar;3' is not a number": CLEAN + "1;2;Ar;3\n",
    "row 2 has 5 cells, but the header has 4; a number with a decimal comma": CLEAN.replace("0.25", "0,25"),
    "row 3 lacks a cell": CLEAN.replace(",7,", ",").replace(",", " "),
    "row 2: a quote is unclosed": CLEAN.replace("Ar", '"Ar'),
    "no header has a column for 'value'; the nearest is row 2": "Title\n" + CLEAN.replace("value", "yield"),
    "no header has a column for 'n'": CLEAN.replace(",n,", ",m,"),
    "column D ('value') and column E ('Value') are both for 'value'": "d1,n,gas,value,Value\n1,1,Ar,2,3\n",
    "it has no table": "",
    "row 2, column E ('constraint 1'): constraint 1 is missing": (
        "d1,n,gas,value,constraint 1,constraint 2\n1,1,Ar,2,,3\n"
    ),
    "row 2, column E ('note'): it has 5000 characters": "d1,n,gas,value,note\n1,1,Ar,2," + "x" * 5000,
    "row 3: metadata key has 200 characters": f"d1,n,gas,value,{'k' * 200}\n1,1,Ar,2,\n1,1,Ar,3,x\n",
    "line 4 is not utf-16 text": CLEAN.encode("utf-16")[:-3],
    "line 5 is not UTF-8, though other lines are": CLEAN.encode() + "1,1,Hélium,2".encode("cp1252"),
    "row 2, column D ('value'): '10²' is not a number": CLEAN.replace("0.25", "10²"),
    "old .xls workbook": b"\xd0\xcf\x11\xe0" + bytes(100),
    "it is damaged": workbook(Sheet=CELLS)[:-40],
    "row 2, column A ('d1'): '2024-01-02' is not a number": workbook(
        Sheet=[HEADER, [datetime.date(2024, 1, 2), 1, "Ar", 1]]
    ),
    "row 2, column D ('value'): the formula '=A2*2' has no saved result": workbook(
        Sheet=[HEADER, [1, 1, "Ar", "=A2*2"]]
    ),
    "the worksheets 'Monday' and 'Friday' each have results": workbook(Monday=CELLS, Friday=CELLS),
    "line 2, character 8 is not valid JSON": json.dumps(OBJECTS[0]) + '\n{"d1": ',
    "the key 'value' is given twice": '{"d1": 1, "n": 1, "gas": "Ar", "value": 1, "value": 2}',
    "row 2, key 'n': 'true' is not a number": json.dumps(OBJECTS[0])
    + "\n"
    + json.dumps(OBJECTS[1] | {"n": True}),
}


@pytest.mark.parametrize("message", WRONG)
def test_a_wrong_file_is_refused_whole(study, file, message):
    assert message in refusal(study, file(WRONG[message]))


def test_all_the_faults_are_named_at_once(study, file):
    message = refusal(study, file("d1,n,gas,value\n" + "1,1,Ar,?\n" * 12))
    assert all(f"row {number}," in message for number in range(2, 12)) and "and 2 more" in message


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("x;value\n5;1,234\n6;0,5", [(5, 1.234), (6, 0.5)]),
        ("x;value\n5,5;1,234", [(5.5, 1.234)]),
        ("x;value\n5;1.234\n6;987,5", [(5, 1234), (6, 987.5)]),
        ('x,value\n5,"1,234"\n6,987.5', [(5, 1234), (6, 987.5)]),
        ("x,value\n5,1.234", [(5, 1.234)]),
        ("x;value\n2,500;1,234", [(2.5, 1.234)]),  # 2500 would be out of bounds
        ('x,value\n5,"1,234,567"', [(5, 1234567)]),
    ],
)
def test_other_cells_can_settle_what_a_separator_means(make, file, rows, expected):
    study = make({"x": (0, 10)})
    study.import_file(file(rows))
    assert results(study) == expected


@pytest.mark.parametrize(
    ("rows", "with_point", "with_comma"),
    [
        ("x;value\n5;1,234", 1234, 1.234),
        ("x;value\n5;1.234", 1.234, 1234),
        ('x,value\n5.5,"1,234"', 1234, 1.234),  # typed into our sheet by someone who uses decimal commas?
        ("x;value\n5;1.234\n5.5;0,5", 1.234, 1234),
    ],
)
def test_an_ambiguous_number_is_never_guessed(make, file, rows, with_point, with_comma):
    assert "row 2, column B ('value'): in '1" in refusal(make({"x": (0, 10)}), file(rows))
    for mark, value in {".": with_point, ",": with_comma}.items():
        study = make({"x": (0, 10)})
        study.import_file(file(rows), decimal=mark)
        assert study.trials()[0].value == value


def test_a_number_that_a_spreadsheet_regrouped_is_refused(make, file):
    assert "in '24.973.123'" in refusal(make({"x": (0, 10)}), file("x;value\n0.25;24.973.123"))


def test_points_between_tabs_are_decimal_but_not_silently(make, file):
    study = make({"x": (0, 10)})
    with pytest.warns(UserWarning, match="taken to mark decimals"):
        study.import_file(file("x\tvalue\n5\t1.234"))
    assert results(study) == [(5, 1.234)]


@pytest.mark.parametrize(("page", "word"), [("cp1250", "Łódź"), ("cp1251", "вода"), ("cp932", "ソーダ表")])
def test_the_studys_words_tell_the_code_page(make, file, page, word):
    study = make({"x": {"choices": [word, "air"]}})
    with pytest.warns(UserWarning, match=f"line 2 is not UTF-8, so the file was read as {page}"):
        study.import_file(file(f"x,value,note\n{word},1,{word * 2}\n".encode(page)))
    assert (results(study), study.trials()[0].metadata) == ([(word, 1)], {"note": word * 2})


def test_a_code_page_that_would_change_a_choice_is_never_guessed(make, file):
    study, path = make({"x": {"choices": ["è", "č"]}}), file(b"x,value\n\xe8,1\n")
    assert "has 'è' as cp1252 but 'č' as cp1250; give --encoding" in refusal(study, path)
    assert "unknown encoding 'ansi-ish'" in refusal(study, path, encoding="ansi-ish")
    study.import_file(path, encoding="cp1250")
    assert results(study) == [("č", 1)]


def test_extra_columns_become_metadata(study, file):
    header = ",d1,n,gas,value,Sample ID,state,key,study,d1 (set),error,note,note\n"
    study.import_file(file(header + "0,1,1,Ar,2, A7 ,liquid,k,pilot,1.1,0.3,a,b\n"))
    assert study.trials()[0].value == 2
    assert study.trials()[0].metadata == {
        "column A": "0",
        "Sample ID": "A7",
        "state": "liquid",
        "key": "k",
        "study": "pilot",
        "d1 (set)": "1.1",
        "error": "0.3",
        "note": "a",
        "note (M)": "b",
    }


def test_other_headings_and_worksheets_can_be_named(study, file):
    rows = [["Thickness", "n", "gas", "value", "Yield (%)", "CO"], [5, 1, "Ar", 9, 80, -1]]
    path = file(workbook(Old=CELLS, New=rows))
    assert "no worksheet 'Newer'" in refusal(study, path, sheet="Newer")
    assert "did you mean 'value'" in refusal(study, path, columns={"valeu": "Yield (%)"})
    assert "unknown heading 'yeld'" in refusal(study, path, sheet="Old", columns={"value": "Yeld"})
    study.import_file(
        path, sheet="New", columns={"d1": "thickness", "value": "Yield (%)", "constraint 1": "CO"}
    )
    (trial,) = study.trials()
    assert (trial.params["d1"], trial.value, trial.constraints, trial.metadata) == (
        5,
        80,
        (-1,),
        {"value": "9"},
    )


def test_parameters_that_differ_only_in_case_must_be_spelt_exactly(make, file):
    study = make({"Temp": (0, 9), "temp": (0, 9)})
    assert "column A ('TEMP') could be any of 'Temp', 'temp'" in refusal(
        study, file("TEMP,temp,value\n1,2,3")
    )
    study.import_file(file("temp (s),Temp,value\n1,2,3"))
    assert results(study) == [(2, 1, 3)]


@pytest.mark.parametrize(
    ("choices", "cell", "meant"),
    [
        (["007", "012"], "7", "007"),
        ([True, False], "WAHR", True),
        ([True, False], "0", False),
        ([0.5, 1 / 3], "0,333333333", 1 / 3),
        ([1, 2], "2.0", 2),
        (["NA", "EU"], "NA", "NA"),
        (["Co", "CO"], "CO", "CO"),
    ],
)
def test_a_choice_is_recognised_after_a_spreadsheet_has_rewritten_it(make, file, choices, cell, meant):
    study = make({"x": {"choices": choices}})
    study.import_file(file(f"x;value\n{cell};1"))
    assert repr(study.trials()[0].params["x"]) == repr(meant)


def test_a_choice_that_could_be_either_is_refused(make, file):
    assert "'co' could be any of" in refusal(make({"x": {"choices": ["Co", "CO"]}}), file("x,value\nco,1"))


def test_results_out_of_bounds_are_kept_with_a_warning(study, file):
    with pytest.warns(UserWarning, match="outside the study's bounds"):
        assert study.import_file(file(CLEAN.replace("300", "900"))).added == 3
