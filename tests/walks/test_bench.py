"""docs/tutorials/bench.md: a noisy mixture campaign of three rounds, wholly in the browser."""

import itertools
import math
import random
import re

import pytest
from playwright.sync_api import expect

import manypeaks
from tests.dashboard.conftest import Tab, browser_window
from tests.dashboard.lab import download, fill_in, group, type_in, upload_card
from tests.dashboard.pages import card, press, rows
from tests.support.processes import ROOT, Process, wait_until
from tests.test_manual import examples

PAGE = ROOT / "docs/tutorials/bench.md"
SHARES = ("water", "oil", "emulsifier")


@pytest.fixture
def site(installed, tmp_path):
    command = [*dict(examples(PAGE))["sh"].split(), "--grpc-port", "0", "--http-port", "0"]
    with Process(command, tmp_path, installed) as server:
        yield wait_until(lambda: re.search(r"(http://\S+)\n", server.log))[1]


def stability(row, rng):
    """The page's spreadsheet formula, for one row."""
    formula = dict(examples(PAGE))["text"].strip().removeprefix("=").replace("^", "**")
    cells = {f"{letter}2": cell for letter, cell in zip("ABCDE", row.values(), strict=False)}
    assert list(row)[5] == "stability"  # column F
    return eval(formula, {"ROUND": round, "EXP": math.exp, "RAND": rng.random, **cells})


def describe(page):
    lines = re.findall(r"^\| (.*) \|$", PAGE.read_text("utf-8"), re.MULTILINE)
    labels, *parameters = (line.split(" | ") for line in lines)
    page.get_by_role("link", name="New study").click()
    type_in(page, {"Study name": "cream", "Budget (experiments)": 36})
    expect(page.get_by_label("Noisy")).to_be_checked()
    for number, cells in enumerate(parameters, 1):
        if number > 1:
            press(page, "Add a parameter")
        type_in(group(page, f"Parameter {number}"), dict(zip(labels, cells, strict=True)))
    press(page, "Add a mixture")
    for name in SHARES:
        group(page, "Mixture 1").get_by_label(name).check()
    expect(page.get_by_label("Add up to")).to_have_value("100")
    type_in(group(page, "Output 1"), {"Name": "stability"})
    expect(page.get_by_label("Goal", exact=True)).to_have_value("maximize")
    page.get_by_text("More settings").click()
    type_in(page, {"Seed": 1})


def run_round(page, folder, answer):
    type_in(page, {"Experiments": 12})
    sheet = download(page, "Download a new round", folder)
    asked = fill_in(sheet, answer)
    page.get_by_label("Choose a filled sheet").set_input_files(sheet)
    expect(upload_card(page).locator("tbody tr")).to_have_count(12)
    expect(card(page, "1. Get a sheet of experiments")).to_contain_text("12 experiments waiting")
    press(page, "Store 12 results")
    expect(upload_card(page)).to_contain_text("Stored 12 results")
    assert all(sum(row[f"{name} (%)"] for name in SHARES) == 100 for row in asked)
    return asked


def test_three_rounds_in_the_browser(site, tmp_path):
    rng, measured = random.Random(1), {}

    def answer(row):
        measured[row["trial"]] = None if row["trial"] == 3 else stability(row, rng)
        edited = {"temperature (°C)": 62} if row["trial"] == 5 else {}
        return {"stability": "#N/A" if row["trial"] == 3 else measured[row["trial"]], **edited}

    with browser_window() as window:
        tab = Tab(window)
        page = tab.open(site + "/")
        describe(page)
        press(page, "Create study")
        first = run_round(page, tmp_path, answer)

        page.get_by_text("Hold a parameter for the whole round").click()
        type_in(page, {"temperature": "the same in all"})
        second = run_round(page, tmp_path, answer)
        assert len({row["temperature (°C)"] for row in second}) == 1

        page.get_by_role("link", name="Settings", exact=True).click()
        type_in(group(page, "emulsifier"), {"Highest": 8})
        press(page, "Review changes")
        aside = sum(row["emulsifier (%)"] > 8 and row["trial"] != 3 for row in itertools.chain(first, second))
        effect = rows(page, "What will change").filter(has_text="set aside")
        expect(effect.locator("td")).to_contain_text(["set aside", "0", str(aside)])
        press(page, "Save changes")
        expect(page.get_by_text("Saved.")).to_be_visible()

        page.get_by_role("link", name="Sheets", exact=True).click()
        assert max(row["emulsifier (%)"] for row in run_round(page, tmp_path, answer)) <= 8
        page.get_by_role("link", name="Overview", exact=True).click()
        expect(card(page, "Optima")).to_contain_text("estimate")
        tab.check()

    with manypeaks.connect(site) as client:
        study = client.study("cream")
        assert {trial.id: trial.value for trial in study.trials()} == measured
        assert study.trial(5).params["temperature"] == 62
        best = study.optima()[0]
        assert min(abs(best.params["oil"] - region) for region in (25, 60)) <= 5
        assert best.estimate > 70
