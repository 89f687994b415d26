"""The front beside the parameters, and the pick that links them."""

import numpy as np
import pytest
from playwright.sync_api import expect

import manypeaks
from manypeaks import _report
from manypeaks_server.views.overview import hypervolume
from tests.dashboard.pages import LABELS, card, fact, open_study, rows
from tests.support.trade_offs import BOX, GOALS, evaluate

DESIGNS = "Designs that reach this trade-off"


def three_families(client, names):
    """The first two lie along the whole front, and the third only at its start. Trials are in its order."""
    places = [(family, step / 10) for step in range(11) for family in (1, 2, 3) if family < 3 or step < 2]
    study = client.create_study(
        "s", BOX, 50, algorithm="scripted", outputs={name: {"goal": "minimize"} for name in names}
    )
    study.tell_many(
        {
            "params": {"x": at, "y": family - 2},
            "outputs": dict(zip(names, [at + family / 1000, 1e6 * (1 - at), at**2, -at], strict=False)),
        }
        for family, at in places
    )
    return study, [{"family": family, "shortfall": 0.0} for family, _ in places]


@pytest.mark.parametrize("count", [2, 3, 4])
def test_a_pick_in_a_report_shows_every_design_that_reaches_it(tab, scripted, tmp_path, count):
    names = [*LABELS, "1"][:count]  # a browser puts a key such as "1" first
    with manypeaks.connect(":memory:") as client:
        study, scripted.fields = three_families(client, names)
        (tmp_path / "s.html").write_text(_report.page(study), "utf-8")
    page = tab.open((tmp_path / "s.html").as_uri())
    expect(rows(page, "Families")).to_have_count(3)
    expect(card(page, DESIGNS).locator("th")).to_contain_text(["family", *names])
    expect(rows(page, DESIGNS)).to_have_count(2)
    for name in names:
        expect(page.locator("[data-plot=front] .plot")).to_contain_text(name)
    expect(page.locator("main img, main b, main a[href=x], main svg a")).to_have_count(0)

    page.locator("[data-plot=map] .scatterlayer .trace").nth(2).locator(".point").first.click(force=True)
    expect(rows(page, DESIGNS).locator("td:last-child")).to_have_text(["1", "2", "3"])
    expect(rows(page, DESIGNS).last).to_contain_text("picked")
    expect(page.locator("[data-plot=front] .point")).to_have_count((24 + 3) * count * (count - 1) // 2)
    expect(page.locator("[data-plot=optima] .point")).to_have_count(3 * len(BOX))

    page.locator("[data-plot=front] .scatterlayer .trace").first.locator(".point").nth(10).click(force=True)
    expect(rows(page, DESIGNS).locator("td:last-child")).to_have_text(["23", "24"])
    page.get_by_label("Pick along the front").press("Home")
    expect(rows(page, DESIGNS)).to_have_count(3)


def test_the_page_follows_a_change_of_objectives(tab, server, remote, name):
    study = remote.create_study(name, BOX, 50, seed=1, outputs=GOALS)
    page = open_study(tab, server, name)
    expect(card(page, "Families")).to_contain_text("None yet")
    evaluate(study, 20)
    expect(fact(page, "trade-offs")).to_have_text(str(len(study.optima())))
    expect(page.locator(".heading")).to_contain_text("maximises yield and minimises cost")
    expect(page.locator("[data-plot=hypervolume] .point").first).to_be_visible()
    study.update(outputs={"cost": {}})
    expect(fact(page, "best value")).to_be_visible()
    expect(page.locator("[data-plot=front]")).to_have_count(0)
    study.update(outputs=GOALS)
    expect(card(page, DESIGNS)).to_contain_text("picked")


def test_the_hypervolume_is_a_share_that_units_do_not_change():
    costs = np.array([[9.0, 9.0], [0, 1], [1, 0], [0.5, 0.5]])
    for scaled in (costs, costs * [1e-9, 1e12] + [0, -1e12]):
        steps = hypervolume.progress(np.arange(4), scaled, scaled[1:])
        assert np.array(steps) == pytest.approx(
            np.array([[2, 0.11 / 1.21], [3, 0.21 / 1.21], [4, 0.46 / 1.21]])
        )


def test_a_large_front_is_thinned_with_little_loss():
    costs = np.random.default_rng(1).dirichlet([1, 1, 1], 20_000)
    steps = hypervolume.progress(np.arange(len(costs)), costs, np.eye(3))
    assert steps[-1] == (len(costs), pytest.approx(1 - 1 / 6 / 1.1**3, abs=0.02))
