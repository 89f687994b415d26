"""The page for sheets: a round goes out, and its results are shown before they are stored."""

import csv

import pytest
from playwright.sync_api import expect

from tests.dashboard.lab import choose, download, fill_in, open_page, type_in, upload_card
from tests.dashboard.pages import MARKUP, press

BOX = {"x": {"low": 0, "high": 100, "step": 1}, "t": {"low": 20, "high": 80, "step": 5, "unit": "°C"}}
CHOOSE = "Choose a filled sheet"


def lose_next_reply(page, pattern):
    """The server does the work, and the page never hears of it."""
    page.route(pattern, lambda route: (route.fetch(), route.abort()), times=1)


def test_a_round_outlasts_a_lost_reply_and_a_failed_download(tab, server, remote, name, tmp_path):
    tab.refusals = ["ERR_FAILED"]
    study = remote.create_study(name, BOX, 5, seed=1)
    study.ask(lease_seconds=600)  # a worker's, and so on no sheet
    page = open_page(tab, server, name, "sheets")
    page.get_by_text("Hold a parameter").click()
    type_in(page, {"Experiments": 3, "Format": "CSV", "t": "set by me", "Value of t": 35})
    for pattern, said in (("**/ask", "safe to try again"), ("**/sheet?*", "No experiment is lost")):
        lose_next_reply(page, pattern)
        press(page, "Download a new round")
        expect(page.get_by_text(said)).to_be_visible()
    sheet = download(page, "Download a new round", tmp_path)
    rows = list(csv.DictReader(sheet.read_text("utf-8-sig").splitlines()))
    assert [(row["trial"], float(row["t (°C)"])) for row in rows] == [("2", 35), ("3", 35), ("4", 35)]
    assert download(page, "Download the waiting ones", tmp_path).read_bytes() == sheet.read_bytes()
    download(page, "Download a new round", tmp_path)
    expect(page.get_by_text("1 experiment, which is all")).to_be_visible()
    press(page, "Download a new round")
    expect(page.get_by_text("The budget is spent")).to_be_visible()


def test_every_row_is_shown_first_and_as_text(tab, server, remote, name):
    study = remote.create_study(f"{MARKUP} %41 #?+ {name}", BOX | {MARKUP: {"fixed": MARKUP}}, 9, seed=1)
    first, *_ = trials = study.ask(5)
    study.tell(trials[4], 5.0)
    stamp = f"s #{study.status().uid}"
    lines = ["1,,1.5", "1,,1.75", "2,61.5,2", "3,,#N/A", "4,,", "5,,5"]
    text = "".join(f"{stamp},{line},,\n" for line in lines) + f",,170,9,30,{MARKUP}\n"
    page = open_page(tab, server, study.name, "sheets")
    choose(page, CHOOSE, {f"{MARKUP}.csv": f"study,trial,x,value,t,{MARKUP[:-4]}\n{text}"})
    expect(upload_card(page).locator("tbody tr")).to_contain_text(
        [
            f"new result11.5{first.params['x']:.0f}",
            f"repeatas 11.75{first.params['x']:.0f}",
            f"changed settingschanged: x2261.5asked {trials[1].params['x']:.0f}",
            "failed run",
            "without a result4",
            "already stored5",
            f"outside result917030{MARKUP}{MARKUP[:-4]}: {MARKUP}",
        ]
    )
    expect(upload_card(page)).to_contain_text("row 8 lies outside the study's space")
    expect(page.get_by_role("heading", level=3)).to_have_text(f"{MARKUP}.csv")
    expect(page.locator("main img, main b")).to_have_count(0)
    assert study.status().pending == 4
    page.get_by_role("button", name="Store 5 results").dblclick()
    expect(upload_card(page)).to_contain_text(f"Stored 5 results from {MARKUP}.csv")
    assert [trial.value for trial in study.trials()] == [1.5, 2, None, None, 5, 1.75, 9]


def test_only_what_was_previewed_is_stored(tab, server, remote, name, tmp_path):
    tab.refusals = ["ERR_FAILED"]
    study = remote.create_study(name, BOX, 9, seed=1, outputs={"y": {"goal": "maximize"}})
    page = open_page(tab, server, name, "sheets")
    type_in(page, {"Experiments": 2})
    sheet = download(page, "Download a new round", tmp_path)
    fill_in(sheet, lambda row: {"y": 10 * row["trial"]})
    page.get_by_label(CHOOSE).set_input_files(sheet)
    expect(upload_card(page)).to_contain_text("2 new results")
    sheet.unlink()  # the page has its own copy
    study.update(outputs={"y": {"goal": "maximize", "at_most": 15}})
    press(page, "Store 2 results")
    expect(upload_card(page)).to_contain_text("the study has changed")
    expect(upload_card(page)).to_contain_text("breaks a limit")
    assert study.status().completed == 0
    lose_next_reply(page, "**/import?*")
    press(page, "Store 2 results")
    expect(upload_card(page)).to_contain_text("safe to try again")
    press(page, "Store 2 results")
    expect(upload_card(page)).to_contain_text("are already stored")
    assert [trial.outputs for trial in study.trials()] == [{"y": 10}, {"y": 20}]


def test_the_page_asks_what_a_file_leaves_open(tab, server, remote, name):
    study = remote.create_study(name, {"x": (0, 2000)}, 9)
    page = open_page(tab, server, name, "sheets")
    choose(page, CHOOSE, {"old.csv": "Runs of May\nAmount\tYield\n1,234\t82%\n"})
    for question, answer in (
        ("no header has a column for 'x', 'value'", {"Column for x": "Amount"}),
        ("no header has a column for 'value'", {"Column for value": "Yield"}),
        ("row 3, column A", {"Decimal mark": "comma: 1.234,5"}),
        ("say below if it is 82 or 0.82", {"Percentages in value": "fraction: 82.8% is 0.828"}),
    ):
        expect(upload_card(page).get_by_role("alert")).to_contain_text(question)
        expect(upload_card(page)).not_to_contain_text("--")
        type_in(page, answer)
    press(page, "Store 1 result")
    expect(upload_card(page)).to_contain_text("Stored 1 result")
    assert (study.trial(1).params, study.trial(1).value) == ({"x": 1.234}, pytest.approx(0.82))


def test_a_stored_result_is_replaced_only_on_request(tab, server, remote, name):
    study = remote.create_study(name, BOX, 9, seed=1)
    study.tell(study.ask()[0], 28.0)
    page = open_page(tab, server, name, "sheets")
    choose(page, CHOOSE, {"round.csv": f"trial,value,study\n1,82,s #{study.status().uid}\n"})
    expect(upload_card(page).get_by_role("alert")).to_contain_text("trial 1 already has the value 28.0")
    page.get_by_label("Replace stored results").check()
    expect(upload_card(page).locator("tbody tr")).to_contain_text("correction182was 28")
    assert study.trial(1).value == 28
    press(page, "Store 1 result")
    expect(upload_card(page)).to_contain_text("Stored 1 result")
    assert (study.trial(1).value, study.trial(1).retractions[0].value) == (82, 28)
