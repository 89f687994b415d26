"""Study files as people save them, and as they get them wrong."""

import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from manypeaks import InvalidArgumentError, ManypeaksError
from manypeaks._worker.objectives import objective_of
from manypeaks_files.study_file import StudyFile
from manypeaks_files.text import parse_number
from manypeaks_proto import json_writer

TOP = 'name = "café"\nbudget = 30\n'
PARAMETERS = (
    '[parameters]\ngap = { low = 0, high = 5 }\nfuel = { choices = ["CH4", 2, true] }\nt = [20, 90]\n'
)
OBJECTIVE = '[objective]\ncommand = ["echo", "{gap}", 3]\ntimeout_seconds = 60\n'
GOOD = TOP + PARAMETERS + OBJECTIVE


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "study.toml"

    def save_and_read(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return StudyFile.read(path)

    return save_and_read


def test_a_good_file_gives_its_definition_and_objective(read):
    file = read("maximize = true\nseed = 4\n" + GOOD + "[options]\nparticles = 12\n")
    request = json_writer.to_dict(file.request)
    assert [request[key] for key in ("name", "budget", "maximize", "seed")] == ["café", 30, True, 4]
    assert request["options"] == {"particles": 12}
    gap, fuel, t = request["parameters"]
    assert (gap["name"], gap["high"], t["low"], repr(fuel["choices"])) == ("gap", 5, 20, "['CH4', 2, True]")
    assert file.objective_table == {"command": ["echo", "{gap}", "3"], "timeout_seconds": 60}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_every_unicode_encoding_and_line_end_gives_the_same(read, encoding, newline):
    assert read(GOOD.replace("\n", newline).encode(encoding)) == read(GOOD)


def test_a_code_page_is_harmless_in_a_comment(read):
    assert read("# in µm\n".encode("cp1252") + GOOD.encode()) == read(GOOD)


def objective(lines):
    return TOP + PARAMETERS + "[objective]\n" + lines


BAD = {
    "name is missing": "",
    "[parameters] is missing or empty": TOP,
    "line 2 is not UTF-8 text": ("# µ\n" + GOOD).encode("cp1252"),
    "(at line 2, column 10)": GOOD.replace("30", "thirty"),
    "no-break space": GOOD.replace("budget =", "budget\xa0="),
    "typeset quote": GOOD.replace('"café"', "“café”"),
    "needs 'single quotes'": objective('command = ["C:\\sim\\run.exe"]\n'),
    "in lower case": "noisy = True\n" + GOOD,
    "a digit on each side": GOOD.replace("low = 0", "low = .5"),
    "as in 0.5": GOOD.replace("low = 0", "low = 0,5"),
    "it is not valid TOML": "a = " + "[" * 5000,
    "unknown key 'budjet' (did you mean 'budget'?)": GOOD.replace("budget", "budjet"),
    "parameters must be a table": TOP + "parameters = 3\n",
    "seed must come before the first [table], or TOML takes it for a parameter": TOP
    + PARAMETERS
    + "seed = 1",
    "TOML takes it for part of [objective]": GOOD + "seed = 1",
    "budget": GOOD.replace("30", "30.5"),
    "seed": "seed = 2024-01-01\n" + GOOD,
    "parameter 'gap': unknown field 'hihg' (did you mean 'high'?)": GOOD.replace("high", "hihg"),
    "parameter 't': expected a pair of low and high": GOOD.replace("[20, 90]", "20"),
    "objective: unknown key 'comand'": GOOD.replace("command", "comand"),
    "objective: give a command or a function": objective("timeout_seconds = 1"),
    "objective: command cannot go with function": GOOD + 'function = "a.py:f"',
    "command must be a list": objective('command = "./simulate --gap {gap}"'),
    "not []": objective("command = []"),
    "function must be like": objective('function = "model.py"'),
    "timeout_seconds must be a positive number": GOOD.replace("60", "nan"),
    "with both names in quotes": GOOD + 'templates = { in.txt = "in.txt.in" }',
    "pattern must be text": GOOD + "pattern = 3",
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_file_is_refused_with_its_path_and_the_cause(read, message):
    with pytest.raises(InvalidArgumentError, match=r"study\.toml: ") as refused:
        read(BAD[message])
    assert message in str(refused.value).partition("study.toml: ")[2]


def test_a_file_that_is_not_there_or_is_a_folder_is_refused(tmp_path):
    for path in (tmp_path / "absent.toml", tmp_path):
        with pytest.raises(InvalidArgumentError, match="cannot read it"):
            StudyFile.read(path)


def test_an_objective_is_needed_only_to_evaluate(read):
    with pytest.raises(InvalidArgumentError, match=r"no \[objective\] table"):
        objective_of(read(TOP + PARAMETERS))


ITEMS = st.sampled_from(
    [
        *(
            "1",
            "-1",
            "1e999",
            "nan",
            "true",
            '""',
            '"\\u0000"',
            '"("',
            '"{"',
            "[]",
            "[1, 2]",
            "[[1], {}]",
            "{}",
        ),
        *(
            "{ a = 1 }",
            '{ "" = "" }',
            "{ name = 1 }",
            "{ choices = [[]] }",
            "2024-01-01",
            "07:00:00",
            "9" * 400,
        ),
    ]
)
KEYS = st.sampled_from(
    [
        *("name", "budget", "seed", "within", "noisy", "algorithm", "options", "options.a", "metadata.a"),
        *("parameters.x", "parameters.y.low", "parameters.y.choices", "objective.timeout_seconds"),
        *("objective.command", "objective.templates", "objective.pattern", "objective.cwd"),
    ]
)
SOUND = {"name": '"a"', "parameters.x": "[0, 1]", "objective.command": '["echo"]'}
ODD = st.dictionaries(KEYS, ITEMS, max_size=2).map(
    lambda odd: "".join(f"{key} = {item}\n" for key, item in (SOUND | odd).items())
)
DAMAGED = st.builds(
    lambda at, junk: GOOD.encode()[:at] + junk + GOOD.encode()[at + 1 :],
    st.integers(0, len(GOOD)),
    st.binary(max_size=4),
)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(ODD | DAMAGED | st.binary())
def test_no_file_gives_a_traceback(read, content):
    with contextlib.suppress(ManypeaksError):
        assert objective_of(read(content))


@pytest.mark.parametrize(
    ("text", "number"),
    [("1.0D-03", 1e-3), (" -2d2 ", -200), ("0.15-100", 0.15e-100), ("−1.5", -1.5), ("Infinity", math.inf)],
)
def test_numbers_are_read_as_simulators_print_them(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["", "1_000", "12-100", "1,5", "1.0D"])
def test_what_only_looks_like_a_number_is_not_one(text):
    with pytest.raises(ValueError):
        parse_number(text)
