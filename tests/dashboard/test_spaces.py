"""The plots, the page and the report of a study with rules, levels, conditions, units and candidates."""

import json

from playwright.sync_api import expect

from manypeaks._cli import app
from tests.dashboard.pages import MARKUP, card, open_study, press, rows

PARAMETERS = {
    "g": {"fixed": 9.81, "unit": "m/s²"},
    "dose": {"low": 1, "high": 5, "unit": "mg", "when": {"additive": ["salt"]}},
    "water": (0, 1),
    "grade": {"levels": ["fine", "medium", "coarse"]},
    "oil": (0, 1),
    "additive": {"choices": ["none", "salt"]},
}
RULES = ["water + oil == 1", "oil <= 3 * water"]
PLAIN = {"water": 0.25, "oil": 0.75, "grade": "coarse", "additive": "none"}
SALTED = {"water": 0.5, "oil": 0.5, "grade": "medium", "additive": "salt", "dose": 2.5}


def formulation(client, name):
    study = client.create_study(name, PARAMETERS, 10, seed=1, rules=RULES)
    study.tell(None, 1.0, params=PLAIN)
    study.tell(None, 2.0, params=SALTED)
    return study


def drawn(study, *axes, **which):
    return json.loads(study.plot(*axes, **which).to_json())


def test_plots_have_units_and_ordered_levels_and_no_axis_for_a_fixed_parameter(remote, name):
    study = formulation(remote, name)
    layout = drawn(study)["layout"]
    assert [layout[axis]["title"]["text"] for axis in ("xaxis", "yaxis")] == ["water", "grade"]
    assert layout["yaxis"]["ticktext"] == ["fine", "medium", "coarse"]

    compared = drawn(study, kind="optima")
    assert compared["layout"]["yaxis"]["ticktext"] == ["dose (mg)", "water", "grade", "oil", "additive"]
    assert compared["data"][-1]["x"] == [None, 0.25, 1, 0.75, 0]

    figure = drawn(study, "dose", "g")
    across = figure["layout"]["xaxis"]
    assert across["ticktext"] == ["absent", "1", "2", "3", "4", "5"]
    assert across["range"][0] < figure["data"][-1]["x"][-1] == across["tickvals"][0] < 1


def test_the_page_and_the_report_show_the_space_and_the_rule_that_holds_an_optimum(
    tab, server, remote, name, tmp_path
):
    formulation(remote, name)
    file = tmp_path / "report.html"
    app(["report", name, "--out", str(file), "--server", server.http], standalone_mode=False)
    for address, fragment in ((server.http + "/", f"#/?study={name}"), (file.as_uri(), "")):
        page = tab.open(address, fragment)
        expect(page.locator(".space dd")).to_have_text([*RULES, "g = 9.81 m/s²", "dose if additive is salt"])
        expect(card(page, "Optima").locator("th").nth(2)).to_have_text("dose (mg)")
        best = rows(page, "Optima").first
        expect(best.locator("td").nth(2)).to_be_empty()
        expect(best).to_contain_text(RULES[1])
        expect(page.get_by_label("Across")).to_have_value("water")
        expect(page.get_by_label("Across").locator("option[value=g]")).to_have_count(0)


def test_a_form_asks_only_for_the_parameters_that_exist(tab, server, remote, name):
    study = remote.create_study(name, PARAMETERS, 10, seed=1, rules=RULES, start=[SALTED])
    study.ask(1)
    page = open_study(tab, server, name)
    dialog = page.get_by_role("dialog")
    expect(rows(page, "Waiting for a result")).to_contain_text("9.81")

    press(page, "Enter result, trial 1")
    dialog.get_by_label("Value").fill("3")
    expect(dialog.get_by_label("dose (mg)")).to_have_value("2.5")
    expect(dialog.get_by_label("g (m/s²)")).to_be_hidden()
    dialog.get_by_label("additive").select_option("none")
    expect(dialog.get_by_label("dose (mg)")).to_be_hidden()
    press(dialog, "Save")
    expect(page.get_by_role("status")).to_have_text("Trial 1 is saved.")
    assert study.trials()[0].params == PLAIN | {"water": 0.5, "oil": 0.5, "grade": "medium", "g": 9.81}

    press(page, "Add an outside result…")
    dialog.get_by_label("Value").fill("4")
    dialog.get_by_label("additive").select_option("salt")
    dialog.get_by_label("grade").select_option("medium")
    for label, text in (("water", "0.5"), ("oil", "0.5"), ("dose (mg)", "2.5")):
        dialog.get_by_label(label).fill(text)
    press(dialog, "Save")
    expect(page.get_by_role("status")).to_have_text("Trial 2 is saved.")
    assert study.trials()[1].params == SALTED | {"g": 9.81}


def test_the_further_columns_of_candidates_are_in_the_tables(tab, server, remote, name):
    library = [{"x": x, MARKUP: f"CAT-{x}"} for x in (1, 2, 3)]
    study = remote.create_study(name, {"x": (0, 5)}, 3, seed=1, candidates=library)
    told, waiting = study.ask(2)
    study.tell(told, 1.0, metadata={"note": "cloudy"})
    page = open_study(tab, server, name)
    expect(page.locator(".space")).to_contain_text("3 rows")
    for title, trial in (("Optima", told), ("Latest results", told), ("Waiting for a result", waiting)):
        expect(card(page, title).locator("thead")).to_contain_text(MARKUP)
        expect(rows(page, title).get_by_text(f"CAT-{trial.params['x']:g}")).to_have_count(1)
