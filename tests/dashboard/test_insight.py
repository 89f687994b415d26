"""The page and the report show what matters, and the page predicts and offers the remedy for noise."""

from playwright.sync_api import expect

from manypeaks._cli import app
from tests.dashboard.pages import card, fact, rows


def test_importance_a_prediction_and_the_warning_of_noise(tab, server, remote, name, tmp_path):
    study = remote.create_study(name, {"idle": (0, 1), "t": (20, 90)}, 20, seed=1, algorithm="pso")
    study.work(lambda params: 2 * params["t"])
    page = tab.open(server.http + "/", f"#/?study={name}")
    expect(card(page, "In short")).to_contain_text(
        "The value depends most on t (100%). It hardly depends on idle."
    )
    expect(card(page, "In short")).to_contain_text("The study has not settled")
    expect(rows(page, "What matters")).to_have_text(["t100%", "idle0%"])
    page.get_by_role("button", name="Predict…").click()
    page.get_by_role("dialog").get_by_label("t", exact=True).fill("50.25")
    page.get_by_role("button", name="Predict", exact=True).click()
    expect(fact(page, "predicted value")).to_contain_text("100.")
    expect(page.locator(".caution")).to_be_hidden()

    first = study.trials()[0]
    study.tell(None, first.value + 1, params=first.params)
    file = tmp_path / "report.html"
    app(["report", name, "--out", str(file), "--server", server.http], standalone_mode=False)
    page.get_by_role("button", name="Mark it noisy").click()
    expect(page.locator(".caution")).to_be_hidden()
    assert study.status().noisy

    page = tab.open(file.as_uri())
    expect(page.locator(".caution")).to_be_visible()
    expect(card(page, "What matters")).to_contain_text("100%")
