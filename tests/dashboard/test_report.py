"""Saved reports, figures in Python, and results as tables."""

import subprocess
import sys

import pytest
from playwright.sync_api import expect

import manypeaks
from manypeaks._cli import app
from tests.dashboard.pages import assert_markup_is_text, dots, study_of_markup
from tests.support.objectives import HIMMELBLAU_BOX, himmelblau
from tests.support.processes import ROOT, run
from tests.test_manual import examples


def test_a_report_needs_nothing_but_its_file(tab, server, remote, name, tmp_path):
    study = study_of_markup(remote, name)
    run("report", study.name, "--server", server.grpc, cwd=tmp_path)
    page = tab.open((tmp_path / f"{study.name}.html").as_uri())  # any other request fails the test
    assert_markup_is_text(page, study)
    page.get_by_label("Across").select_option("solvent")
    expect(page.locator("[data-plot=map] .xtitle")).to_have_text("solvent")
    page.get_by_role("slider").press("Home")
    expect(dots(page)).to_have_count(0)
    expect(page.get_by_role("button", name="Enter result")).to_have_count(0)


def test_a_report_replaces_only_a_report_and_loads_nothing_heavy(server, remote, name, tmp_path):
    remote.create_study(name, HIMMELBLAU_BOX, 5).work(himmelblau)
    notes, report = tmp_path / "notes.txt", tmp_path / "report.html"
    notes.write_text("precious")
    assert "--overwrite" in run("report", name, "--out", notes, "--server", server.http, status=1).stderr
    assert notes.read_text() == "precious"
    script = f"""
import sys, manypeaks
from manypeaks._cli import app
for _ in range(2):
    app(["report", {name!r}, "--out", {str(report)!r}, "--server", {server.http!r}], standalone_mode=False)
manypeaks.connect({server.http!r}).study({name!r}).plot()
assert not sys.modules.keys() & {{"scipy", "sklearn", "sqlalchemy", "manypeaks_swarm"}}
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    assert name in report.read_text("utf-8")


@pytest.fixture(scope="module")
def result():
    return manypeaks.minimize(lambda p: (p["<x>"] ** 2 - 1) ** 2, {"<x>": (-2, 2)}, 60, seed=1)


@pytest.mark.parametrize("kind", ["map", "optima", "best", "count"])
def test_plotly_accepts_every_figure(result, kind):
    figure = result.plot(kind=kind)
    assert figure.data
    assert figure.layout.title.text


def test_a_wrong_name_is_explained(result):
    with pytest.raises(manypeaks.ManypeaksError, match=r"unknown parameter 'z'.*<x>"):
        result.plot("z")
    with pytest.raises(manypeaks.ManypeaksError, match="expected one of: map, optima, best, count"):
        result.plot(kind="pie")


def test_a_result_shows_as_a_table(result):
    caption, headings, *lines = str(result).splitlines()
    assert caption == "2 optima from 60 evaluations"
    assert headings.split()[:3] == ["#", "<x>", "value"]
    assert sorted(round(float(line.split()[1])) for line in lines) == [-1, 1]
    assert "<th>&lt;x&gt;</th>" in result._repr_html_()
    assert result._repr_html_().count("<tr>") == 3
    assert list(result.to_dataframe(optima=True)["<x>"]) == [each.params["<x>"] for each in result.optima]
    assert len(result.to_dataframe()) == 60


def test_a_result_with_no_optima_still_shows():
    with pytest.warns(UserWarning, match="every evaluation failed"):
        failed = manypeaks.minimize(lambda x: float("nan"), [(0, 1)], 2)
    assert str(failed) == "0 optima from 2 evaluations (2 failed)"
    assert "<table>" not in failed._repr_html_()
    assert [trace.name for trace in failed.plot().data] == ["failed"]


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, text in examples(ROOT / "docs/dashboard.md"):
        if language == "python":
            exec(text, namespace)
        else:
            for command in text.splitlines():
                app(command.partition("#")[0].split()[1:], standalone_mode=False)
    assert {file.name for file in tmp_path.glob("*.html")} == {"map.html"}
