"""Tokens, outages and reverse proxies."""

import re

import pytest
from playwright.sync_api import expect

import manypeaks
from tests.dashboard.pages import fact, press
from tests.support.http import fetch
from tests.support.objectives import HIMMELBLAU_BOX
from tests.support.processes import Server

FULL, VIEWER = "full-0123456789abcdef", "viewer-0123456789abcdef"


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    (folder / "full").write_text(FULL)
    (folder / "viewer").write_text(VIEWER)
    flags = ["--token-file", folder / "full", "--read-only-token-file", folder / "viewer"]
    with Server(folder / "guarded.db", *flags) as server:
        with manypeaks.connect(server.http, token=FULL) as client:
            client.create_study("secret", HIMMELBLAU_BOX, 10).tell(value=1.5, params={"x": 0, "y": 0})
        yield server


def test_the_files_are_open_and_the_data_is_not(guarded):
    index = fetch(guarded.http + "/")
    assert index.status == 200
    assert b"secret" not in index.content
    policy = index.headers["content-security-policy"]
    assert "frame-ancestors 'none'" in policy
    assert "script-src 'self';" in policy
    assert fetch(guarded.http + "/", headers={"If-None-Match": index.headers["etag"]}).status == 304
    assert fetch(guarded.http + "/dashboard/routes.py").status == 404
    for path in (
        "v1/studies/secret/overview",
        "dashboard/access",
        "dashboard/trials.csv?study=secret",
        "dashboard/optima.csv?study=secret",
    ):
        assert fetch(f"{guarded.http}/{path}").status == 401
        assert fetch(f"{guarded.http}/{path}", token=VIEWER).status == 200
    assert fetch(guarded.http + "/dashboard/trials.csv?study=other", token=VIEWER).status == 404


def test_the_page_asks_for_a_token_and_outlasts_an_outage(tab, guarded):
    def sign_in(token):
        page.get_by_label("Token").fill(token)
        press(page, "Open")

    tab.refusals = ["401", "ERR_CONNECTION", "ERR_EMPTY_RESPONSE"]
    page = tab.open(guarded.http + "/", "#/?study=secret")
    sign_in("wrong")
    expect(page.get_by_role("alert")).to_contain_text("not one of this server's")
    sign_in(VIEWER)
    expect(fact(page, "best value")).to_have_text("1.5")
    expect(page.get_by_text("read-only")).to_be_visible()
    expect(page.locator("main").get_by_role("button")).to_contain_text(["Trials CSV", "Optima CSV", "Replay"])
    expect(page.get_by_role("button", name="Retract").or_(page.get_by_text("Pause"))).to_have_count(0)
    press(page, "Forget token")
    sign_in(FULL)
    expect(page.get_by_role("button", name="Pause")).to_be_visible()
    assert page.evaluate("() => [localStorage.length, Object.values(sessionStorage)]") == [0, [FULL]]

    guarded.kill()
    expect(page.get_by_role("alert")).to_contain_text("the server does not answer")
    expect(fact(page, "best value")).to_have_text("1.5")
    guarded.start_again()
    expect(page.get_by_role("alert")).to_have_count(0)
    press(page, "Pause")
    expect(page.locator(".heading .badge")).to_have_text("paused")
    assert not any(FULL in url or VIEWER in url for url in tab.requests)


def test_the_page_works_under_a_proxys_path(tab, server, remote, name):
    remote.create_study(name, HIMMELBLAU_BOX, 10)
    site = server.http + "/lab/peaks/"
    tab.page.route(
        site + "**",
        lambda route: route.fulfill(response=route.fetch(url=route.request.url.replace("/lab/peaks", ""))),
    )
    page = tab.open(site)  # which fails the test on any request outside it
    page.get_by_role("link", name=name, exact=True).click()
    press(page, "Ask for experiments")
    expect(fact(page, "pending")).to_have_text("1")
    page.goto("about:blank")
    page.unroute_all(behavior="ignoreErrors")


@pytest.mark.parametrize(
    "path",
    ["study-file", *(f"studies/secret/{each}" for each in ("sheet", "import", "candidates", "effects"))],
)
def test_the_routes_for_the_bench_refuse_before_they_read_a_body(guarded, path):
    verb, promised = "GET" if path.endswith("sheet") else "POST", {"Content-Length": "1000"}  # never sent
    for token, origin, status in (
        ("wrong", guarded.http, 401),
        (VIEWER, guarded.http, 403),
        (FULL, "https://elsewhere.example", 403),
    ):
        headers = promised | {"Origin": origin}
        assert fetch(f"{guarded.http}/dashboard/{path}", verb, headers=headers, token=token).status == status


def test_a_read_only_token_is_offered_nothing_that_changes_a_study(tab, guarded):
    tab.refusals = ["401"]
    page = tab.open(guarded.http + "/")
    page.get_by_label("Token").fill(VIEWER)
    press(page, "Open")
    expect(page.locator("main a")).to_have_text(["secret"])
    for fragment in ("page=new", "study=secret&page=sheets", "study=secret&page=settings"):
        tab.open(guarded.http + "/", f"#/?{fragment}")
        expect(page).to_have_title(re.compile(fragment.rpartition("=")[2], re.IGNORECASE))
        expect(page.get_by_text("Your token is read-only")).to_be_visible()
        expect(page.locator("main > div :is(input, button, select, textarea):enabled")).to_have_count(0)
