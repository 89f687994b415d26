"""Finding things on the dashboard's pages, and studies to show there."""

from urllib.parse import urlencode

from playwright.sync_api import expect

MARKUP = '<img src=x onerror="alert(1)"><b>&lt;'
# Short enough for a plot to show whole.
LABELS = ["<b>T</b> $x$ %{y} &lt;", "<a href='x'>a</a>", "</script><!--"]


def open_study(tab, server, name):
    page = tab.open(server.http + "/", "#/?" + urlencode({"study": name}))
    expect(page.get_by_role("heading", level=1)).to_have_text(name)
    return page


def card(page, title):
    return page.get_by_role("region", name=title, exact=True)


def rows(page, title):
    return card(page, title).locator("tbody tr")


def fact(page, name):
    return page.locator(f".facts dt:text-is('{name}') + dd")


def dots(page):
    """Every point that the map draws: results, and then the optima's markers."""
    return page.locator("[data-plot=map] .scatterlayer .point")


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def study_of_markup(client, name):
    """Markup wherever a user can put text, on a log and a categorical axis."""
    parameters = {LABELS[0]: {"low": 1e-3, "high": 1e3, "log": True}, "solvent": {"choices": LABELS[1:]}}
    study = client.create_study(f"{MARKUP} %41 #?+ {name}", parameters, 20, seed=1)
    study.update(metadata={MARKUP: MARKUP})
    for number, choice in enumerate(LABELS[1:]):
        params = {LABELS[0]: 10.0**number, "solvent": choice}
        study.tell(value=number, params=params, metadata={MARKUP: MARKUP})
    failing, _ = study.ask(2, worker=MARKUP)
    study.tell(failing, error=MARKUP)
    return study


def assert_markup_is_text(page, study):
    expect(page.get_by_role("heading", level=1)).to_have_text(study.name)
    expect(page.locator(".heading")).to_contain_text(f"{MARKUP}: {MARKUP}")
    for title in ("Waiting for a result", "Failures", "Latest results"):
        expect(card(page, title)).to_contain_text(MARKUP)
    for text in LABELS:
        expect(card(page, "Optima")).to_contain_text(text)
        expect(page.locator("[data-plot=map] .plot")).to_contain_text(text)
        expect(page.locator("[data-plot=optima] .plot")).to_contain_text(text)
    page.locator("[data-plot=map]").scroll_into_view_if_needed()
    dots(page).last.hover(force=True)
    expect(page.locator("[data-plot=map] .hovertext")).to_contain_text(
        f"{LABELS[0]} = 1solvent = {LABELS[1]}"
    )
    expect(page.locator("main img, main b, main a[href=x], main svg a")).to_have_count(0)
