"""The pages of trials and optima, comparisons, stars, and the report that records a choice."""

import re
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

import manypeaks
from manypeaks._cli import app
from manypeaks_server.transport.access import Access
from tests.access.serving import TOKEN, VIEWER, in_process
from tests.dashboard.pages import LABELS, MARKUP, card, press
from tests.support.http import fetch

NAME = f"{MARKUP} #?+"
T, KIND, CURVE = LABELS[0], "kind", LABELS[1]
FILES = f"/runs/{MARKUP}/trial-"
PLACES = [2.0, 8.0, 3.0, 2.5, 5.0, 6.5, 9.0, 0.5]  # the first two are the optima


def result(t):
    return {"loss": min((t - 2) ** 2, 0.1 + (t - 8) ** 2 / 9), CURVE: [t, 1, 2], "heat": t}


@pytest.fixture
def site(scripted):
    """A study with markup wherever a user can put text, and the address of its dashboard."""
    scripted.fields = [{"ranges": {0: (1.5, 2.5)}}, {"ranges": {0: (6.5, 9.5)}}]
    parameters = {T: {"low": 0, "high": 10, "unit": LABELS[2]}, KIND: {"choices": LABELS[1:]}}
    outputs = {"loss": {"goal": "minimize"}, CURVE: {}, "heat": {"at_most": 8.5}}
    with in_process() as server, manypeaks.connect(server.http_url) as client:
        study = client.create_study(NAME, parameters, 9, algorithm="scripted", seed=1, outputs=outputs)
        for t in PLACES:
            study.tell(params={T: t, KIND: LABELS[1]}, outputs=result(t), metadata={MARKUP: MARKUP})
        study._annotate([{"trial": trial, "files": f"{FILES}{trial}"} for trial in (1, 2)])
        yield study, server.http_url + "/"


def visit(tab, site, **query):
    return tab.open(site[1], "#/?" + urlencode({"study": site[0].name, **query}))


def row(within, label):
    """The cells of a row of a table that has a column for each design."""
    heading = within.page.get_by_role(
        "rowheader", name=re.compile(f"^{re.escape(label)}".replace("/", r"\/"))
    )
    return within.locator("tr").filter(has=heading).locator("td:not(.picture)")


def assert_no_markup(page):
    expect(page.locator("main img, main b, main a[href=x], main svg a")).to_have_count(0)


def test_a_trials_page_follows_it_from_handing_out_to_a_correction(site, tab):
    study, _ = site
    [trial] = study.ask(1, worker=MARKUP)
    page = visit(tab, site, page="trial", trial=trial.id)
    expect(page.get_by_role("button", name="Enter result")).to_be_visible()
    expect(page.get_by_role("link", name="Next")).to_have_count(0)
    study.tell(trial, outputs=result(9.5), params=trial.params | {T: 9.5})
    expect(row(card(page, "Settings"), T)).to_contain_text(f"9.5asked for {trial.params[T]:.6g}"[:16])
    expect(row(card(page, "Outputs"), "heat")).to_contain_text("beyond its limit")
    expect(row(card(page, "Result"), "origin")).to_contain_text("even sample")
    expect(page.locator("[data-plot=curve] .ytitle")).to_have_text(CURVE)

    page.get_by_role("button", name="Retract").click()
    page.get_by_label("Reason").fill(MARKUP)
    press(page.get_by_role("dialog"), "Retract")
    expect(page.locator(".heading .badge")).to_have_text("retracted")
    study.tell(trial, error=MARKUP)
    expect(row(card(page, "Result"), "error")).to_have_text(MARKUP)
    events = [f"Handed out to {MARKUP}", f"Retracted: {MARKUP}The old result: value 0.35", "Failed"]
    expect(card(page, "History of the trial").get_by_role("listitem")).to_contain_text(events)
    assert_no_markup(page)

    page.get_by_role("link", name="Previous").click()
    expect(row(card(page, "Notes"), MARKUP)).to_have_text(MARKUP)
    page.get_by_role("link", name="Go to the nearest").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Optimum 1")


def test_an_optimum_is_starred_and_its_page_leads_to_what_took_its_place(site, tab):
    study, _ = site
    page = visit(tab, site, page="optimum", trial=2)
    expect(row(card(page, "Result"), "rank")).to_have_text("2 of 2")
    expect(row(card(page, "Result"), "kept files")).to_contain_text(f"{FILES}2")
    page.get_by_role("button", name="Copy").click()
    assert page.evaluate("String(getSelection())") == f"{FILES}2"
    expect(row(card(page, "Settings"), T)).to_have_text("86.5 to 9.5")
    expect(page.locator(".lane .reach")).to_have_attribute("style", "left: 65%; width: 30%;")
    expect(page.locator("[data-plot=slice] h2")).to_have_text([f"{T} ({LABELS[2]})", KIND])
    expect(page.locator("[data-plot=slice] .plot").last).to_contain_text(LABELS[2])
    page.get_by_role("button", name="Star, trial 2").click()
    page.get_by_label("Why").fill(MARKUP)
    press(page, "Save")
    expect(row(card(page, "Result"), "star")).to_contain_text(MARKUP)
    assert study.trial(2).star.reason == MARKUP
    assert_no_markup(page)

    study.tell(params={T: 8.1, KIND: LABELS[1]}, outputs=result(8.1) | {"loss": 0.05})
    expect(page.locator(".caution").first).to_contain_text("Trial 2 is not among the optima now")
    expect(page.get_by_role("button", name="Update with 1 new result")).to_be_visible()
    page.get_by_role("link", name="trial 9").click()
    expect(card(page, "How it was found").get_by_role("link")).to_have_text(["2", "9"])
    page.get_by_role("button", name="Change the star, trial 9").click()  # which it has inherited
    page.get_by_label("Remove the star").check()
    press(page, "Save")
    expect(page.get_by_role("button", name="Star, trial 9", exact=True)).to_be_visible()
    assert study.trial(2).star is None


def test_designs_are_picked_compared_and_reported(site, tab, tmp_path):
    study, _ = site
    study.star(2, MARKUP)
    tab.refusals.append("404")
    page = visit(tab, site, page="compare", trials="2")
    expect(card(page, "How they differ")).to_contain_text(f"Optimum 2 is more tolerant of errors in {T}")
    page.get_by_label("Trial by number").fill("99")
    press(page, "Add")
    expect(page.locator(".caution").first).to_contain_text("its trials are 1 to 8")
    page.get_by_label("Trial by number").fill("7")
    press(page, "Add")
    expect(row(card(page, "Settings"), T)).to_contain_text(["8", "2", "9"])
    expect(card(page, "How they differ")).to_contain_text("Trial 7 breaks a constraint")
    expect(page.locator("[data-plot=slice]").first.locator(".js-line")).to_have_count(3)
    assert page.url.endswith("trials=2%2C1%2C7")
    assert_no_markup(page)

    with page.expect_download() as download:
        press(page, "Download a report")
    download.value.save_as(tmp_path / "report.html")
    page = tab.open((tmp_path / "report.html").as_uri())
    expect(card(page, "What was chosen, and why")).to_contain_text(f"Optimum 2 (trial 2){MARKUP}")
    expect(row(card(page, "Results"), "kept files")).to_contain_text([f"{FILES}2", f"{FILES}1", ""])
    expect(page.locator("[data-plot=slice] .plot").last).to_contain_text(LABELS[2])
    expect(page.locator("main a, #designs button:not(.modebar-btn)")).to_have_count(0)
    assert_no_markup(page)


def test_a_report_reads_without_scripts_and_compares_the_trials_that_are_named(window, site, tmp_path):
    study, url = site
    study.star(2, MARKUP)
    command = ["report", NAME, "--out", str(tmp_path / "report.html"), "--server", url, "--compare"]
    for wrong in ("1", "1,x", "1,2,3,4"):
        with pytest.raises(manypeaks.ManypeaksError, match="two or three trials"):
            app([*command, wrong], standalone_mode=False)
    app([*command, "3, 1"], standalone_mode=False)
    with window.browser.new_context(java_script_enabled=False) as plain:
        page = plain.new_page()
        page.goto((tmp_path / "report.html").as_uri())
        text = page.locator("main").inner_text()
        assert page.locator("main img, main b, main a").count() == 0
    parts = ["the lowest loss", "heat at most 8.5", "found 2 optima", MARKUP, f"{FILES}2", "has not settled"]
    parts += ["A comparison of trial 3 and optimum 1", "(1.5 to 2.5)", f"{FILES}1", "Terms", "The optima"]
    assert re.search(".*".join(map(re.escape, parts)), text, re.DOTALL), text


def test_a_read_only_token_compares_and_reports_but_cannot_star(tab, scripted):
    scripted.fields, names = [{}, {}], [f"p{n}" for n in range(10)]
    with (
        in_process(access=Access([TOKEN], [VIEWER])) as server,
        manypeaks.connect(server.http_url, token=TOKEN) as client,
    ):
        study = client.create_study("s", dict.fromkeys(names, (0, 1)), 9, algorithm="scripted")
        for value, changed in enumerate([{}, {"p3": 0.6, "p7": 0.9}]):
            study.tell(value=value, params=dict.fromkeys(names, 0.5) | changed)
        report = f"{server.http_url}/dashboard/report.html?study=s"
        assert (fetch(report).status, fetch(report, token=VIEWER).status) == (401, 200)
        tab.refusals.append("401")
        page = visit(tab, (study, server.http_url + "/"), page="compare")
        page.get_by_label("Token").fill(VIEWER)
        page.keyboard.press("Enter")
        expect(card(page, "Settings").get_by_role("rowheader")).to_have_text(
            ["p7 differs by 40% of its span", "p3 differs by 10% of its span"]
        )
        expect(card(page, "Settings")).to_contain_text("8 parameters in which they are alike")
        expect(card(page, "Slices of the model")).to_contain_text("too few results")
        expect(page.get_by_role("button", name="Star")).to_have_count(0)
        page.goto("about:blank")  # before its server stops
