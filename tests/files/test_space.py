"""Candidates, starts and descriptors, from the files and tables in which users have them."""

import math
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from manypeaks import InvalidArgumentError
from manypeaks_files.space.resolving import resolved
from tests.sheets.files import ods, ods_row, workbook

PARAMETERS = [
    {"name": "solvent", "choices": ["water", "éthanol", "007"]},
    {"name": "bore", "levels": [1, 2.5, 10], "unit": "mm"},
    {"name": "ph", "low": 2, "high": 9, "when": {"solvent": ["water"]}},
    {"name": "g", "fixed": 9.81},
]
CSV = "cat,solvent,bore,ph\n007,water,2.5,6.5\nA-1,éthanol,10,\n#3,007,1,\n"
COLUMNS = {
    "solvent": ["water", "éthanol", "007"],
    "bore": [2.5, 10, 1],
    "ph": [6.5, None, None],
    "cat": ["007", "A-1", "#3"],
}
CELLS = [list(COLUMNS), *map(list, zip(*COLUMNS.values(), strict=True))]
SOLVENTS = ["water", "DMF", "toluene"]
RAW = (
    ",name,formula,dipole,state,charge,boils\n"
    "0,water,H2O,1.85,met,0,100\n"
    "1,hexane,C6H14,0.08,met,0,69\n"
    "2,toluene,C7H8,0.36,failed,0,110.6\n"
    "3,DMF,C3H7NO,3.82,met,0,\n"
)
DESCRIBED = {"water": [1.85, 0, 100], "DMF": [3.82, 0, math.nan], "toluene": [0.36, 0, 110.6]}


class Polars:
    """All that is asked of a polars table: it has no index, and gives None for a blank."""

    columns, to_dict = list(COLUMNS), None

    def __getitem__(self, name):
        return type("Series", (), {"to_list": lambda _: COLUMNS[name]})()


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def given(content):
    if not isinstance(content, str | bytes):
        return content
    Path("table").write_bytes(content.encode() if isinstance(content, str) else content)
    return "table"


def read(content, key="candidates", parameters=PARAMETERS):
    return resolved({"parameters": parameters, key: given(content)}, Path()).fields[key]


def described(content, choices=SOLVENTS):
    parameters = [{"name": "s", "choices": choices, "descriptors": given(content)}]
    return resolved({"parameters": parameters}, Path()).fields["parameters"][0]["descriptors"]


SAME_CANDIDATES = {
    "csv": CSV,
    "German Excel": CSV.replace(",", ";").replace(".", ",").encode("cp1252"),
    "UTF-16 and tabs": CSV.replace(",", "\t").encode("utf-16"),
    "remarks": f"Stock, May\n\n{CSV}\n# sold out:\n{CSV.splitlines()[0]}\nChecked by the lab\n",
    "headings": CSV.replace("solvent,bore", "Solvent,Bore [mm]"),
    "a row of units": CSV.replace("ph\n", "ph\n,,mm,-\n"),
    "words for absent": CSV.replace("10,", "10,n/a").replace(",1,\n", ",1,-\n"),
    "a choice as a number": CSV.replace(",007", ",7"),
    "xlsx": workbook(Notes=[["in stock"]], Stock=CELLS),
    "ods": ods(*(ods_row(*("" if cell is None else cell for cell in row)) for row in CELLS)),
    "columns": COLUMNS,
    "arrays": {name: np.array(cells, float if name == "ph" else None) for name, cells in COLUMNS.items()},
    "dicts": [{k: v for k, v in zip(CELLS[0], row, strict=True) if v is not None} for row in CELLS[1:]],
    "pandas": pd.DataFrame(COLUMNS),
    "pandas with NA and an index": pd.DataFrame(COLUMNS).convert_dtypes().set_index("cat"),
    "polars": Polars(),
}


@pytest.mark.parametrize("content", SAME_CANDIDATES.values(), ids=SAME_CANDIDATES)
def test_candidates_are_typed_by_their_parameters_and_the_rest_is_text(content):
    assert read(content) == COLUMNS
    assert "polars" not in sys.modules


BAD_CANDIDATES = {
    "table: row 3, column B ('solvent'): 'oil' is not one of": CSV.replace("éthanol", "oil"),
    "row 2, column C ('bore'): 'wide' is not a number": CSV.replace("2.5", "wide"),
    "row 2, column D ('ph'): 'ph' needs a setting when solvent is water": CSV.replace("6.5", ""),
    "row 4, column C ('bore'): 'bore' needs a setting": CSV.replace(",1,", ",,"),
    "no column for 'bore'; the nearest header is row 1": CSV.replace("bore", "size"),
    "has 'bore' in mm, not in inch": CSV.replace("bore", "bore (inch)"),
    "row 2, column C: the study has 'bore' in mm, not in cm": CSV.replace("ph\n", "ph\n,,cm,\n"),
    "are both for 'ph'": CSV.replace("cat", "pH"),
    "it has no rows": CSV.splitlines()[0],
    'choose one with sheet. Such a key goes beside the name, as in { file = "table"': workbook(
        A=CELLS, B=CELLS
    ),
    "missing.csv: cannot read it": Path("missing.csv"),
    "unknown key 'sheat'": {"file": "table", "sheat": "A"},
    "row 2, column 'bore': 'bore' needs a setting": COLUMNS | {"bore": [1, math.nan, 1]},
    "the column 'cat' has 1 rows, but 'solvent' has 3": COLUMNS | {"cat": ["a"]},
    "the column 'solvent' must be a list": {"solvent": "water", "bore": 1},
    "expected a file's name": 5,
    "candidates: it has no rows": pd.DataFrame(COLUMNS)[:0],
}


@pytest.mark.parametrize(("message", "content"), BAD_CANDIDATES.items(), ids=range(len(BAD_CANDIDATES)))
def test_bad_candidates_are_refused_by_their_row(message, content):
    with pytest.raises(InvalidArgumentError) as refused:
        read(content)
    assert message in str(refused.value)


def test_a_number_that_could_be_either_of_two_needs_the_decimal_mark():
    parameters = [{"name": name, "low": 0, "high": 5000} for name in "ab"]
    with pytest.raises(InvalidArgumentError, match=r'row 2, column A .* decimal = "\." or decimal = ","'):
        read("a;b\n1.234;5\n", parameters=parameters)
    assert read({"file": "table", "decimal": ","}, parameters=parameters) == {"a": [1234], "b": [5]}


def test_one_column_is_a_table_too():
    assert read("Our sizes of bore\nbore\n1\n2,5\n", parameters=PARAMETERS[1:2]) == {"bore": [1, 2.5]}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [({"high": 1}, 0.4), ({"high": 100}, 40), ({"high": 60, "unit": "%"}, 40), ({"high": 0.5}, 0.4)],
)
def test_a_percentage_takes_the_scale_of_its_parameter(keys, expected):
    assert read("a\n40%\n", parameters=[{"name": "a", "low": 0, **keys}]) == {"a": [expected]}


def test_a_percentage_that_fits_either_way_is_refused():
    with pytest.raises(InvalidArgumentError, match="40% could be 40 or a fraction"):
        read("a\n40%\n", parameters=[{"name": "a", "low": 0, "high": 60}])


def test_starts_may_be_partial_but_a_misspelt_column_is_not_passed_over():
    assert read("bore,yield\n2.5,80\n", "start") == [{"bore": 2.5}]
    with pytest.raises(InvalidArgumentError, match="did you mean 'solvent'"):
        read("bore,solvnet\n2.5,water\n", "start")


def transposed(text):
    return "\n".join(map(",".join, zip(*(line.split(",")[1:] for line in text.splitlines()), strict=True)))


FRAME = pd.DataFrame.from_dict(DESCRIBED, orient="index")
SAME_DESCRIPTORS = {
    "raw": RAW,
    "no header": RAW.partition("\n")[2],
    "German Excel": "Solvents, 2024\n" + RAW.replace(",", ";").replace(".", ","),
    "other letter case": RAW.upper(),
    "words for blank": RAW.replace("met,0,\n", "met,0,#N/A\n"),
    "a row twice": RAW.replace(",name", "no,name").replace("\n0,", "\nw,") + "x,water,H2O,1.85,met,0,100\n",
    "on its side": transposed(RAW),
    "xlsx": workbook(
        Notes=[["water is wet"]], DFT=[line.split(",")[::-1][-2::-1] for line in RAW.splitlines()]
    ),
    "by choice": DESCRIBED | {"hexane": [0, 0, 0]},
    "a matrix": FRAME.to_numpy(),
    "by choice and name": FRAME.to_dict("index"),
    "pandas by its index": FRAME,
    "pandas by a column": FRAME.reset_index().sample(frac=1, random_state=0),
}


@pytest.mark.parametrize("content", SAME_DESCRIPTORS.values(), ids=SAME_DESCRIPTORS)
def test_descriptors_need_no_preparation(content):
    np.testing.assert_equal(described(content), DESCRIBED)


def test_the_column_of_the_choices_is_the_one_that_has_them_all():
    assert described("dipole,formula\n1.85,H2O\n0.36,C7H8\n", ["C7H8", "H2O"]) == {
        "C7H8": [0.36],
        "H2O": [1.85],
    }
    assert described("rings,size\n1,2.0\n1,1.0\n", [1, 2]) == {"1": [1], "2": [1]}


def test_a_word_among_descriptors_counts_as_blank_with_a_warning():
    with pytest.warns(UserWarning, match="row 5, column G: '>150' is not a number"):
        np.testing.assert_equal(described(RAW.replace("met,0,\n", "met,0,>150\n")), DESCRIBED)


@pytest.mark.parametrize(
    ("message", "content"),
    [
        (r"table: it has no row for 'toluene' \(but one for 'toluol'\)", RAW.replace("toluene", "toluol")),
        ("there are 2 rows for 3 choices", [[1], [2]]),
        ("no column holds the choices", "a,b\n1,2\n"),
        ("no column of numbers", "water,wet\nDMF,wet\ntoluene,oily\n"),
        ("the rows 2 and 6 are for 'water', but differ", RAW + "4,water,D2O,1.87,met,0,101\n"),
        ("row 2 has 8 cells, but others have 7", RAW.replace("1.85", "1,85")),
    ],
)
def test_bad_descriptors_are_refused(message, content):
    with pytest.raises(InvalidArgumentError, match=f"parameter 's': descriptors: .*{message}"):
        described(content)
