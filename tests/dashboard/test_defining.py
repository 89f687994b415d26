"""The pages for a new study and for its settings."""

from playwright.sync_api import expect

from tests.dashboard.lab import choose, group, open_page, type_in
from tests.dashboard.pages import MARKUP, card, press, rows
from tests.support import formulation


def new_study_page(tab, server):
    return tab.open(server.http + "/", "#/?page=new")


def add(page, number, entries):
    press(page, "Add a parameter")
    type_in(group(page, f"Parameter {number}"), entries)


def test_the_form_shows_faults_in_place_and_loses_nothing(tab, server, remote, name):
    tab.refusals = ["400", "409", "ERR_FAILED"]
    remote.create_study(f"{name} taken", [(0, 1)], 1)
    page = new_study_page(tab, server)
    first = group(page, "Parameter 1")
    type_in(page, {"Study name": f"{name} taken", "Budget (experiments)": 20})
    type_in(first, {"Name": "flow rate", "Lowest": "0,5", "Highest": 2, "Step": 0.4, "Unit": "mL/min"})
    add(page, 2, {"Name": "turns", "Kind": "whole number", "Lowest": 0, "Highest": 9})
    add(page, 3, {"Name": MARKUP, "Kind": "choices", "Choices, one on each line": f"1,4-dioxane, {MARKUP}"})
    add(page, 4, {"Name": "bore", "Kind": "levels", "Levels in order, one on each line": "1\n2.5"})
    add(page, 5, {"Name": "g", "Kind": "constant", "Value": 9.81})
    group(page, "Parameter 4").get_by_text("More").click()
    press(group(page, "Parameter 4"), "Add a condition")
    type_in(page, {"Used only when": MARKUP})
    page.get_by_label("1,4-dioxane", exact=True).check()
    press(page, "Add a rule")
    type_in(page, {"Rule": "turns <= 4 * flow"})
    type_in(group(page, "Output 1"), {"Name": "pH", "Goal": "close to a target", "Target": 7, "At most": 9})
    for where, fault, mend in (
        (first, "not “0,5”", {"Lowest": 0.5}),
        (page.locator(".basics"), "A study of this name exists", {"Study name": name}),
        (first, "step", {"Step": 0.5}),
        (group(page, "Rule 1"), "flow", {"Rule": "turns <= 4 * `flow rate`"}),
    ):
        press(page, "Create study")
        expect(where.get_by_role("alert")).to_contain_text(fault)
        type_in(where, mend)
    page.reload()
    expect(page.get_by_label("1,4-dioxane", exact=True)).to_be_checked()
    expect(page.locator("main img, main b")).to_have_count(0)
    page.route("**/v1/studies", lambda route: (route.fetch(), route.abort()), times=1)
    press(page, "Create study")
    expect(page.get_by_text("safe to try again")).to_be_visible()
    press(page, "Create study")
    expect(page.get_by_role("heading", level=1)).to_have_text("Sheets")
    status = remote.study(name).status()
    assert status.parameters == {
        "flow rate": {"low": 0.5, "high": 2, "step": 0.5, "unit": "mL/min"},
        "turns": {"low": 0, "high": 9, "integer": True},
        MARKUP: {"choices": ["1,4-dioxane", MARKUP]},
        "bore": {"levels": [1, 2.5], "when": {MARKUP: ["1,4-dioxane"]}},
        "g": {"fixed": 9.81},
    }
    assert (status.noisy, status.rules) == (True, ("turns <= 4 * `flow rate`",))
    assert status.outputs == {"pH": {"target": 7, "at_most": 9}}


def test_a_study_file_asks_for_the_files_that_it_names(tab, server, remote, name):
    page = new_study_page(tab, server)
    text = f"""name = '{MARKUP}'\nbudget = 9\ncandidates = 'data\\Stock.csv'
        [parameters]\nx = [0, 9]\n[objective]\ncommand = ["./simulate"]"""
    choose(page, "Choose files", {"study.toml": text, f"{MARKUP}.csv": ""})
    expect(page.get_by_role("alert")).to_contain_text("names Stock.csv")
    choose(page, "Choose files", {"stock.csv": "x,order\n1,A7\n4,B2\n"})
    found = card(page, "From a study file")
    expect(found).to_contain_text(f"{MARKUP}: a budget of 9, 2 candidates")
    expect(found.locator(".caution")).to_contain_text(["[objective]", f"{MARKUP}.csv"])
    expect(page.locator("main img, main b")).to_have_count(0)
    type_in(page, {"Another name for it": name})
    press(page, "Create from the file")
    expect(page.get_by_role("heading", level=1)).to_have_text("Sheets")
    assert {trial.metadata["order"] for trial in remote.study(name).ask(2)} == {"A7", "B2"}


def test_settings_show_their_effects_and_change_only_what_was_edited(tab, server, remote, name):
    outputs = {"y": {"goal": "maximize"}, MARKUP: {}}
    study = remote.create_study(name, formulation.PARAMETERS, 30, rules=formulation.RULES, outputs=outputs)
    for t in (25, 50, 75):
        study.tell(params=formulation.RECIPE | {"t": t}, outputs={"y": t, MARKUP: 1})
    page = open_page(tab, server, name, "settings")
    press(page, "Review changes")
    expect(page.get_by_text("changed nothing")).to_be_visible()
    type_in(group(page, "t"), {"Highest": 60, "Unit": ""})
    type_in(group(page, "additive"), {"Choices, one on each line": "none\nsalt\nsugar"})
    type_in(group(page, "y"), {"Goal": "as low as possible", "At least": 30})
    press(page, "Remove Rule 1")
    page.reload()
    before = study.status()
    press(page, "Review changes")
    expect(rows(page, "What will change")).to_contain_text(
        [
            "t20 to 80; in °C20 to 60",
            "one of none, salt, sugar",
            "wax <= oil",
            "as low as possible; at least 30",
            "can be an optimum31",
            "break a limit01",
            "set aside, outside the bounds or rules01",
        ]
    )
    assert study.status() == before
    assert [trial.constraints for trial in study.trials()] == [()] * 3
    study.update(budget=40, parameters={"t": {"low": 10}})
    press(page, "Save changes")
    expect(page.get_by_text("changed meanwhile")).to_be_visible()
    press(page, "Save changes")
    expect(page.get_by_text("Saved.")).to_be_visible()
    expect(page.locator("main img, main b")).to_have_count(0)
    after = study.status()
    edited = {"t": {"low": 10, "high": 60}, "additive": {"choices": ["none", "salt", "sugar"]}}
    assert (after.parameters, after.budget) == (before.parameters | edited, 40)
    assert after.rules == before.rules[:1]
    assert after.outputs == {"y": {"goal": "minimize", "at_least": 30}, MARKUP: {}}


def test_settings_hold_a_parameter_and_replace_the_candidates(tab, server, remote, name):
    study = remote.create_study(name, {"x": (0, 9), "n": {"choices": ["1", 2]}}, 9, start=[{"x": 3}])
    page = open_page(tab, server, name, "settings")
    group(page, "n").get_by_text("More").click()
    type_in(group(page, "n"), {"Hold at": "1"})
    page.get_by_label("Drop the 1 start").check()
    choose(page, "Choose a table of candidates", {"stock.csv": "x,n\n1,1\n4,1\n"})
    expect(page.get_by_text("2 rows from stock.csv")).to_be_visible()
    press(page, "Review changes")
    press(page, "Save changes")
    expect(page.get_by_text("Saved.")).to_be_visible()
    assert sorted((trial.params["x"], trial.params["n"]) for trial in study.ask(5)) == [(1, "1"), (4, "1")]


def test_settings_keep_types_odd_choices_and_the_words_of_rules(tab, server, remote, name):
    lists = {"flag": ["", " -g", "a\nb"], "grade": ["1", "2"], "n": [1, "auto"], "salt": ["fine, dry", "wet"]}
    parameters = {key: {"choices": choices} for key, choices in lists.items()} | {
        "a": {"low": 0, "high": 1, "when": {"flag": [""]}},
        "b": {"low": 0, "high": 1},
        "c": {"low": 0, "high": 1},
        "lot": {"fixed": "5"},
        "cached": {"fixed": True},
    }
    outputs = {"y": {"target": [1 / 3]}}
    study = remote.create_study(name, parameters, 9, rules=["b <= 0.9", "c+b == 1.0"], outputs=outputs)
    expected = study.status().parameters
    page = open_page(tab, server, name, "settings")
    expect(group(page, "Mixture 1").get_by_label("c", exact=True)).to_be_checked()
    for key, added in {"flag": "-O2", "grade": "3", "n": 2}.items():
        field = group(page, key).get_by_label("Choices")
        field.fill(f"{field.input_value()}\n{added}")
        expected[key]["choices"] = [*lists[key], added]
    group(page, "salt").get_by_label("Choices").fill("fine, dry")
    group(page, "a").get_by_label("-O2").check()
    for title, entries in {
        "lot": {"Value": 6},
        "cached": {"Value": "false"},
        "Rule 1": {"Rule": "b <= 0.8"},
        "y": {"At most": 2},
    }.items():
        type_in(group(page, title), entries)
    press(page, "Review changes")
    press(page, "Save changes")
    expect(page.get_by_text("Saved.")).to_be_visible()
    expected["a"]["when"] = {"flag": ["", "-O2"]}
    expected |= {"salt": {"choices": ["fine, dry"]}, "lot": {"fixed": "6"}, "cached": {"fixed": False}}
    after = study.status()
    assert (after.parameters, after.rules) == (expected, ("b <= 0.8", "c+b == 1.0"))
    assert after.outputs == {"y": {"target": [1 / 3], "at_most": 2}}
