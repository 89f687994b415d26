"""The table of all trials, and the ways onward from the tables."""

from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from tests.dashboard.pages import LABELS, MARKUP, card, open_study, press, rows, study_of_markup


def open_trials(tab, server, name):
    return tab.open(server.http + "/", "#/?" + urlencode({"study": name, "page": "trials"}))


def numbers(page):
    return page.locator(".all-trials tbody td:first-child")


def test_trials_are_sorted_filtered_and_paged_and_the_address_remembers(tab, server, remote, name):
    study = remote.create_study(name, {"x": (0, 200), "fuel": {"choices": ["H2", "CH4"]}}, 9, algorithm="pso")
    study.tell_many(
        {
            "params": {"x": n, "fuel": ["H2", "CH4"][n % 2]},
            "value": abs(n - 60.2),
            "metadata": {"jar": f"J{n}"},
        }
        for n in range(1, 121)
    )
    page = open_trials(tab, server, name)
    expect(numbers(page).first).to_have_text("120")
    press(page, "Last")
    expect(page.get_by_role("status")).to_have_text("101 to 120 of 120")
    press(page, "value")
    expect(numbers(page).first).to_have_text("60")

    tab.refusals.append("400")
    for column, test, operand in (("fuel", "=", "CH4"), ("value", "<", "3"), ("x", ">", "1,5")):
        page.get_by_role("combobox", name="Column").select_option(label=column)
        page.get_by_role("combobox", name="Is", exact=True).select_option(test)
        page.get_by_label("Number or text").fill(operand)
        press(page, "Add filter")
    expect(page.locator(".all-trials .problem")).to_contain_text("needs a number such as 0.5, not '1,5'")
    press(page, "Remove the filter x > 1,5")
    expect(numbers(page)).to_have_text(["61", "59", "63"])
    press(page, "value")
    page.reload()
    expect(numbers(page)).to_have_text(["63", "59", "61"])
    study.tell(None, 2.0, params={"x": 0, "fuel": "CH4"})
    expect(numbers(page)).to_have_text(["63", "121", "59", "61"])
    page.get_by_label("Search notes and errors").fill("j59")
    page.keyboard.press("Enter")
    expect(numbers(page)).to_have_text(["59"])
    page.get_by_role("link", name="59").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Trial 59")


def test_stars_and_picks_on_the_study_s_page_and_markup_stays_text(tab, server, remote, name):
    study = study_of_markup(remote, name)
    page = open_study(tab, server, study.name)
    press(card(page, "Optima"), "Star, trial 1")
    page.get_by_label("Why do you choose it?").fill(MARKUP)
    press(page, "Save")
    expect(rows(page, "Starred")).to_contain_text([f"{MARKUP}optimum 1"])
    assert study.optima()[0].star.reason == MARKUP
    study.star(2)
    for trial in (2, 1):
        card(page, "Starred").get_by_label(f"Compare trial {trial}").check()
    assert page.get_by_role("link", name="Compare these 2").get_attribute("href").endswith("trials=2%2C1")

    page.get_by_role("link", name="Trials", exact=True).click()
    for text in (MARKUP, *LABELS):
        expect(page.locator(".all-trials table")).to_contain_text(text)
    press(page, LABELS[0])
    page.get_by_label("Starred only").check()
    expect(numbers(page)).to_have_text(["1", "2"])
    expect(page.locator("main img, main b, main a[href=x]")).to_have_count(0)


@pytest.mark.parametrize(("size", "width"), [(10, 1280), (30, 1280), (10, 390)])
def test_no_setting_is_out_of_sight(tab, server, remote, name, size, width):
    study = remote.create_study(name, {f"thickness of layer {n}": (0, 1) for n in range(size)}, 9, seed=1)
    study.tell_many((trial, sum(trial.x)) for trial in study.ask(4)[:3])
    tab.page.set_viewport_size({"width": width, "height": 800})
    page = open_study(tab, server, name)
    expect(page.locator("[data-plot=optima] .ytick")).to_have_count(size)
    for title in ("Optima", "Waiting for a result", "Latest results"):
        assert card(page, title).locator(".scroller").evaluate("it => it.scrollWidth - it.clientWidth") <= 1
    assert page.evaluate("document.documentElement.scrollWidth") <= width
