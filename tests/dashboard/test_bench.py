"""Driving a study by hand from the browser."""

from playwright.sync_api import expect

from tests.dashboard.pages import fact, open_study, press, rows

PARAMETERS = {"dose": (0, 10), "fuel": {"choices": ["CH4", "H2", True]}}


def test_experiments_are_asked_for_entered_and_corrected(tab, server, remote, name):
    study = remote.create_study(name, PARAMETERS, 3, seed=1)
    page = open_study(tab, server, name)
    dialog, status, waiting = page.get_by_role("dialog"), page.get_by_role("status"), "Waiting for a result"
    page.get_by_label("How many").fill("3")
    press(page, "Ask for experiments")
    expect(rows(page, waiting)).to_have_count(3)
    asked = study.trials()

    press(page, "Enter result, trial 1")
    dialog.get_by_label("Value").fill("1,500")
    press(dialog, "Save")
    expect(dialog.get_by_role("alert")).to_contain_text("must be a number")
    dialog.get_by_label("Value").fill("82.8%")
    press(dialog, "Save")
    expect(dialog.get_by_role("alert")).to_contain_text("either 82.8 or 0.828")
    dialog.get_by_label("Value").fill("0.30000000000000004")
    dialog.get_by_label("dose").fill("2.5")
    dialog.get_by_label("Constraints").fill("-1, -2e-1")
    dialog.get_by_label("Note").fill("S-17")
    study.update(metadata={"room": "B2"})  # the page is redrawn, and what was typed must stay
    expect(page.locator(".heading")).to_contain_text("room: B2")
    press(dialog, "Save")
    expect(status).to_have_text("Trial 1 is saved.")
    told = study.trials()[0]
    assert (told.value, told.constraints, told.metadata) == (0.1 + 0.2, (-1, -0.2), {"note": "S-17"})
    assert (told.params, told.asked_params) == (asked[0].params | {"dose": 2.5}, asked[0].params)

    press(page, "Enter result, trial 2")
    dialog.get_by_label("Or why it failed").fill("spilt")
    press(dialog, "Save")
    expect(rows(page, "Failures")).to_contain_text("spilt")
    press(page, "Give back, trial 3")
    press(dialog, "Give back")
    expect(fact(page, "expired")).to_have_text("1")

    press(page, "Retract, trial 1")
    dialog.get_by_label("Reason").fill("wrong vial")
    press(dialog, "Retract")
    expect(rows(page, waiting)).to_contain_text("retracted")
    press(page, "Enter result, trial 1")
    dialog.get_by_label("Value").fill("0")
    press(dialog, "Save")
    expect(fact(page, "best value")).to_have_text("0")
    assert [each.reason for each in study.trials()[0].retractions] == ["wrong vial"]

    press(page, "Add an outside result…")
    dialog.get_by_label("dose").fill("7")
    dialog.get_by_label("fuel").select_option(label="true")
    dialog.get_by_label("Value").fill("-1")
    press(dialog, "Save")
    expect(fact(page, "best value")).to_have_text("-1")
    assert study.optima()[0].params == {"dose": 7, "fuel": True}

    press(page, "Change budget…")
    dialog.get_by_label("Budget").fill("9")
    press(dialog, "Save")
    expect(fact(page, "budget used")).to_have_text("2 of 9")
    press(page, "Retry all")
    press(dialog, "Retry")
    expect(status).to_have_text("1 trial will be offered again.")
    press(page, "Pause")
    expect(page.locator(".heading .badge")).to_have_text("paused")
    press(page, "Ask for experiments")
    expect(status).to_contain_text("paused")
    press(page, "Resume")
    expect(page.locator(".heading .badge")).to_have_text("idle")
    assert not study.status().paused


def test_the_keyboard_alone_will_do_and_a_lost_reply_costs_nothing(tab, server, remote, name):
    study = remote.create_study(name, PARAMETERS, 10, seed=1)
    page = open_study(tab, server, name)

    def lose_the_reply(route):
        route.fetch()
        route.abort()

    def tab_to(name):
        control = page.get_by_role("button", name=name)
        for _ in range(20):
            page.keyboard.press("Tab")
            if control.evaluate("it => it === document.activeElement"):
                break
        expect(control).to_be_focused()

    tab.refusals = ["ERR_FAILED", "409"]
    page.route("**/ask", lose_the_reply, times=1)
    tab_to("To the bench")
    for key in ("Enter", "Shift+Tab", "2", "Enter"):  # how many, ask
        page.keyboard.press(key)
    expect(page.get_by_role("status")).to_contain_text("safe to try again")
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_have_text("2 new experiments: trial 1, 2.")
    expect(rows(page, "Waiting for a result")).to_have_count(2)

    tab_to("Enter result, trial 1")
    for key in ("Enter", "5", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("button", name="Enter result, trial 2")).to_be_focused()
    page.keyboard.press("Enter")
    study.tell(2, 6.0)  # someone else was quicker
    page.keyboard.type("7\n")
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("retract it first")
    page.keyboard.press("Escape")
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert [trial.value for trial in study.trials()] == [5, 6]
