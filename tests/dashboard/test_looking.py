"""Watching studies in the browser."""

from playwright.sync_api import expect

from manypeaks._cli import app
from tests.dashboard.pages import (
    LABELS,
    assert_markup_is_text,
    card,
    dots,
    fact,
    open_study,
    press,
    rows,
    study_of_markup,
)
from tests.support.objectives import HIMMELBLAU_BOX, himmelblau
from tests.support.processes import wait_until


def test_a_study_is_followed_from_empty_to_its_optima_and_replayed(tab, server, remote, name):
    study = remote.create_study(name, HIMMELBLAU_BOX, 200, seed=1)
    page = tab.open(server.http + "/")
    link = page.get_by_role("link", name=name, exact=True)
    expect(page.get_by_role("row").filter(has=link)).to_contain_text("0 of 200")
    link.click()
    expect(card(page, "Optima")).to_contain_text("None yet")

    [first] = study.ask(worker="node-7")
    expect(rows(page, "Waiting for a result")).to_contain_text("node-7")
    expect(page.locator("[data-since]")).to_contain_text(" s")
    study.tell(first, error="mesh failed")
    expect(card(page, "Optima")).to_contain_text("every evaluation has failed")
    expect(rows(page, "Failures")).to_contain_text("mesh failed")
    expect(dots(page)).to_have_count(1)

    while trials := study.ask(4):
        study.tell_many((trial, himmelblau(trial.params)) for trial in trials)
    optima = study.optima()
    expect(fact(page, "completed")).to_have_text("199")
    expect(rows(page, "Optima").locator("[data-label=trial]")).to_have_text(
        [str(each.trial) for each in optima]
    )
    expect(dots(page)).to_have_count(200 + len(optima))
    expect(page.locator("[data-plot=optima] .scatterlayer .trace")).to_have_count(len(optima))
    for curve in ("best", "count"):
        expect(page.locator(f"[data-plot={curve}] .scatterlayer .js-line")).to_have_count(1)

    slider = page.get_by_role("slider")
    for key in ("Home", "ArrowRight", "ArrowRight", "ArrowRight"):
        slider.press(key)
    expect(dots(page)).to_have_count(3)
    press(page, "Replay")
    expect(slider).not_to_have_value("3")
    slider.press("End")
    expect(dots(page)).to_have_count(200 + len(optima))

    tab.requests.clear()
    for _ in range(2):
        page.wait_for_event("requestfinished")
    cheap = f"{server.http}/v1/studies/{name}?skip_settled=true&skip_outputs=true"
    assert set(tab.requests) == {cheap}

    tab.refusals = ["404"]
    study.delete()
    expect(page.get_by_role("heading", level=1)).to_have_text("Not found")


def test_text_stays_text_on_any_axes_in_a_narrow_window_and_in_the_csv(tab, server, remote, name, tmp_path):
    study = study_of_markup(remote, name)
    page = tab.open(server.http + "/")
    page.get_by_role("link", name=study.name).click()
    assert_markup_is_text(page, study)

    page.get_by_label("Across").select_option("solvent")
    expect(page.locator("[data-plot=map] .xtitle")).to_have_text("solvent")
    expect(page.locator("[data-plot=map] .ytitle")).to_have_text(LABELS[0])
    page.get_by_role("combobox", name="Up").select_option(label="(value)")
    expect(page.locator("[data-plot=map] .ytitle")).to_have_text("value")
    assert page.url.endswith("&x=solvent&y=solvent")

    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 360")
    expect(page.get_by_role("button", name="Enter result")).to_be_visible()

    for label, flags in (("Trials CSV", []), ("Optima CSV", ["--optima"])):
        with page.expect_download() as download:
            press(page, label)
        file = tmp_path / f"{label}.csv"
        app(["export", study.name, "-o", str(file), *flags, "--server", server.http], standalone_mode=False)
        assert download.value.path().read_bytes() == file.read_bytes()


def test_a_single_parameter_is_plotted_against_the_value_and_stays_zoomed(tab, server, remote, name):
    study = remote.create_study(name, {"t": (0, 10)}, 10, maximize=True)
    study.tell_many({"params": {"t": t}, "value": value} for t, value in [(1, 3), (5, float("nan")), (10, 4)])
    page = open_study(tab, server, name)
    expect(page.locator("[data-plot=map] .ytitle")).to_have_text("value")
    expect(dots(page)).to_have_count(3 + len(study.optima()))
    expect(page.get_by_label("Across")).to_be_hidden()
    expect(fact(page, "best value")).to_have_text("4")
    expect(card(page, "Optima")).to_contain_text("on a bound")

    plot, span = page.locator("[data-plot=map] .plot"), "plot => plot.layout.xaxis.range"
    whole, box = plot.evaluate(span), plot.bounding_box()
    page.mouse.move(box["x"] + 150, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 400, box["y"] + 300, steps=2)
    page.mouse.up()
    zoomed = wait_until(lambda: (now := plot.evaluate(span)) != whole and now)
    study.tell(value=2, params={"t": 4})
    page.wait_for_function("plot => plot.data.some(trace => trace.x.includes(4))", arg=plot.element_handle())
    assert plot.evaluate(span) == zoomed, "a live update keeps the zoom"
