"""The page and the report show ranges, flat directions, estimates, origins and whether the study settled."""

from playwright.sync_api import expect

import manypeaks
from manypeaks._cli import app
from tests.dashboard.pages import card, fact, rows

PARAMETERS = {"t": (20, 90), "constructor": {"low": 1, "high": 20, "integer": True}}


def assert_shown(page):
    expect(page.locator(".heading .badge")).to_have_text("done: settled")
    expect(fact(page, "settled")).to_have_text("yes")
    expect(rows(page, "Optima").locator("small")).to_have_text(["± 0.5", "41.23 to 44.5", "3 to 9", "± 0.7"])
    for text in ("worse by 0.25", "the data do not fix the parameters"):
        expect(card(page, "Optima")).to_contain_text(text)
    expect(card(page, "Latest results")).to_contain_text("refine")


def test_the_answer_is_shown_live_and_in_a_report(tab, scripted_server, scripted, tmp_path):
    scripted.settles = lambda values: len(values) >= 6
    scripted.fields = [
        {
            "ranges": {0: (41.23456, 44.5), 1: (3, 9)},
            "flat_directions": 1,
            "estimate": 21,
            "estimate_error": 0.5,
        },
        {"estimate": 22, "estimate_error": 0.7},
    ]
    url = scripted_server.http_url
    with manypeaks.connect(url) as client:
        study = client.create_study(
            "s", PARAMETERS, 30, algorithm="scripted", noisy=True, stop_when_settled=True
        )
        page = tab.open(url + "/", "#/?study=s")
        expect(fact(page, "settled")).to_have_text("not yet")
        study.work(lambda params: params["t"])
    assert_shown(page)
    file = tmp_path / "report.html"
    app(["report", "s", "--out", str(file), "--server", url], standalone_mode=False)
    assert_shown(tab.open(file.as_uri()))
