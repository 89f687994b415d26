"""The number that a command prints is the number that is stored, or else the trial fails."""

import locale

import pytest

from manypeaks._worker import printed
from manypeaks._worker.command import Command
from manypeaks._worker.evaluation import SetUpFault

DIGITS, DECIMAL, SIGNED = r"cost = (\d+)", r"cost = ([\d.]+)", r"cost = ([-+]?\d+\.?\d*(?:e[-+]?\d+)?)"


@pytest.fixture
def read(tmp_path):
    def print_and_read(output, pattern=None):
        (tmp_path / "log").write_bytes(output.encode() if isinstance(output, str) else output)
        return Command(tmp_path, ["cat", "log"], pattern=pattern)(1, {})

    return print_and_read


@pytest.mark.parametrize(
    ("number", "pattern"),
    [
        *((number, DIGITS) for number in ("12,5", "12.5", "1,234", "1'234", "1_000", "1 234", "0x1F", "2e3")),
        *((number, DECIMAL) for number in ("1.5e-03", "1.5E+3", "1,234.5", "1.234,5", "1\u202f234,5")),
        *((number, SIGNED) for number in ("1.5D-03", "0.15-100", "-0,25", "1,5e-3", "12,34,567", "1.25E 03")),
        *((number, SIGNED) for number in ("4.7k", "3meg", "3MEG", "4k7", "2.2u", "10µ", "1.5m", "1.234.567")),
        *((number, SIGNED) for number in ("1.2×10^-3", "1.2 x 10^3", "1.2·10⁻³", "1.2*^-3", "1 234 567,8")),
        *((number, r"([\d.]+)$") for number in ("-1.5", "−1.5", "1.5e-03", "12,5", "1,234.5")),
        *((number, SIGNED) for number in ("10^-3", "2**10", "1.5(3)e-4")),
        ("(1.5+/-0.3)e-04", r"\(([\d.]+)"),
        ("12.5", r".*(\d+\.\d+)"),
        ("1.23456", r"(\d\.\d\d)"),
        (".5", r"(\d+)"),
        ("-3", r"cost\D+(\d+)"),
        ("-3", r"-?(\d+)"),
        ("12,5", r"(\d+),"),
        ("12,5", r"\D(\d+)$"),
        ("12,5", r"= (\d+).*"),
        ("4.7k", r"([\d.]+)\w*"),
    ],
)
def test_a_match_that_cuts_a_number_short_is_a_fault_that_shows_the_whole_number(read, number, pattern):
    outcome = read(f"cost = {number}\n", pattern)
    assert isinstance(outcome, SetUpFault)
    assert "value" not in outcome
    assert f"only part of the number {number!r}" in outcome["error"]


@pytest.mark.parametrize(
    ("output", "pattern", "value"),
    [
        *(
            (f"cost = 12{rest}", DIGITS, 12)
            for rest in (", iter = 3", ",iter=3", ".", ". 3 more", ".00", ", 5")
        ),
        *((f"cost = 12{rest}", DIGITS, 12) for rest in ("ms", "m/s", "eV", "dB", "min", " k", "%", "/100")),
        *(
            (f"cost = 12{rest}", DIGITS, 12)
            for rest in (",3.5", ",3,4", " 3", " 100 7", " 1000", "-15", "...")
        ),
        ("cost = 1.5,2.5", DECIMAL, 1.5),
        ("cost = 0.125,40", DECIMAL, 0.125),
        ("cost = 1.5e+00", DECIMAL, 1.5),
        ("cost = 1.5+-0.2", DECIMAL, 1.5),
        ("cost = 1.5(3)", DECIMAL, 1.5),
        ("cost = -1.5e-03V", SIGNED, -1.5e-3),
        ("cost = 1.25-2.50", SIGNED, 1.25),
        ("1.5,2.5", r"([\d.]+)$", 2.5),
        ("7 123.5", r"(\S+)$", 123.5),
        ("cost.......12.5", r"(\d+\.\d+)", 12.5),
        ("cost-------12.5", r"(\d+\.\d+)", 12.5),
        ("run-12", r"(\d+)", 12),
        ("cost = +3", r"(\d+)", 3),
        ("12,5", r"^(\d+),\d+", 12),
        ("12,345.5", r",(\S+)", 345.5),
        ("12 345", r"^(\d+) \d+", 12),
        ("length = 1.5m", r"([\d.]+)m", 1.5),
        ("loss = -3 dB", r"loss = -(\d+)", 3),
        ("cost = 1,5\ncost = 2", DIGITS, 2),
    ],
)
def test_ordinary_output_raises_no_alarm(read, output, pattern, value):
    assert read(output, pattern) == {"value": value}


@pytest.mark.parametrize("pattern", [None, r"(\S+)"])
def test_a_whole_number_in_another_notation_is_a_fault_but_a_word_is_a_failure(read, pattern):
    for number in ("12,5", "1,234.5", "4.7k"):
        assert isinstance(outcome := read(number, pattern), SetUpFault)
        assert "print plain numbers" in outcome["error"]
    assert type(read("diverged", pattern)) is dict


def test_an_infinity_as_windows_prints_it_is_not_one(read):
    assert read("cost = 1.#INF00", DECIMAL) == {"error": "the value was 1.#INF"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_start_of_the_part_that_is_searched_cuts_no_number(read, monkeypatch, encoding):
    monkeypatch.setattr(printed, "_OUTPUT_BYTES", 40)
    for padding in range(45):
        early = read(("-123456\n" + "x" * padding).encode(encoding), r"^(-?\d+)")
        assert early.get("value") in (None, -123456)
    assert "value" not in read(("1" * 100).encode(encoding))
    assert read(("." * 100 + "cost = 5").encode(encoding), DIGITS) == {"value": 5}


def test_output_in_the_machine_s_code_page_is_read(read, monkeypatch):
    output = "Größe = 5\n".encode("cp1252")
    assert "the output is not UTF-8" in read(output, r"Größe = (\d+)")["error"]
    assert isinstance(read("cost = 1\xa0234".encode("cp1252"), DIGITS), SetUpFault)
    monkeypatch.setattr(locale, "getencoding", lambda: "cp1252")
    assert read(output, r"Größe = (\d+)") == {"value": 5}
    assert read(output + "λ = 6".encode(), r"λ = (\d+)") == {"value": 6}
