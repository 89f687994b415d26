"""The examples in the README and the manual work as they are written, and their links lead somewhere.

A page's blocks run in order, in one empty folder. A comment on the line above a block changes that:

    <!-- not run: WHY -->     it is skipped
    <!-- file: NAME -->       it is saved under that name
"""

import inspect
import os
import re
import subprocess
import sysconfig
from pathlib import Path
from typing import NamedTuple

import pytest

import manypeaks
from manypeaks_files.study_file import StudyFile
from manypeaks_swarm import registry
from tests.support.processes import ROOT, environment

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
SHOWN = ("text", "json")  # the languages of blocks that only show an output or a file
# Each of these pages has a test of its own, mostly because it needs a server, a browser or a spreadsheet.
RUN_ELSEWHERE = {
    "docs/algorithms.md": "tests/swarm/test_manual.py",
    "docs/architecture.md": "tests/test_manual.py",
    "docs/dashboard.md": "tests/dashboard/test_report.py",
    "docs/http.md": "tests/languages/test_http_manual.py",
    "docs/lab.md": "tests/sheets/test_campaign.py",
    "docs/operations.md": "tests/access/test_operations_page.py",
    "docs/tutorials/simulator.md": "tests/walks/test_simulator.py",
    "docs/tutorials/bench.md": "tests/walks/test_bench.py",
    "docs/tutorials/fit.md": "tests/test_manual.py",
}


class Block(NamedTuple):
    language: str
    text: str
    file: str  # the name to save it under, if it has one


def blocks(page):
    """The fenced blocks of a page, except those that it excuses."""
    pattern = r"^(?:<!-- (not run|file): ([^\n]*) -->\n)?```(\w*)\n(.*?)^```"
    found = re.findall(pattern, page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    return [Block(language, text, name) for mark, name, language, text in found if mark != "not run"]


def examples(page):
    return [(block.language, block.text) for block in blocks(page)]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def has_code(page):
    return any(block.language not in SHOWN for block in blocks(page))


def run(page):
    """Runs its blocks in the working folder."""
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    namespace = {}
    for language, text, file in blocks(page):
        if file:
            Path(file).write_text(text, "utf-8")
        elif language == "python":
            exec(compile(text, page, "exec"), namespace)
        elif language == "toml":
            Path("study.toml").write_text(text, "utf-8")
            with manypeaks.connect(":memory:") as client:
                assert client._connection.call(StudyFile.read(Path("study.toml")).request).study.budget
        elif language not in SHOWN:
            assert language == "sh"
            done = subprocess.run(
                ["sh", "-ec", text], env=environment(PATH=path), capture_output=True, text=True
            )
            assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "page", [page for page in PAGES if has_code(page) and name_of(page) not in RUN_ELSEWHERE], ids=name_of
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    """Every page is here unless it is listed as run elsewhere, so a new one cannot be forgotten."""
    monkeypatch.chdir(tmp_path)
    run(page)


def test_the_tutorial_on_fits_finds_the_solutions_that_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = ROOT / "docs/tutorials/fit.md"
    run(page)
    *both, chosen = [
        pytest.approx([float(number) for number in row], rel=1e-3)
        for row in re.findall(r"(\S+) ± \S+ +" * 3 + r"(\S+) +yes", page.read_text("utf-8"))
    ]
    with manypeaks.connect("manypeaks.db") as client:
        study = client.study("reaction")
        assert [[*each.x, each.value] for each in study.optima()] == [chosen]
        study.update(parameters={"a0": (0.5, 50)})
        assert sorted([*each.x, each.value] for each in study.optima()) == both
    assert Path("reaction.html").exists()


@pytest.mark.parametrize(("page", "test"), RUN_ELSEWHERE.items())
def test_a_page_that_is_run_elsewhere_is_read_by_that_test(page, test):
    assert has_code(ROOT / page)
    assert re.search(
        rf'(ROOT|DOCS|"docs") / "(docs/)?{page.removeprefix("docs/")}"', (ROOT / test).read_text()
    )


def test_the_contributors_example_of_an_algorithm_searches(monkeypatch):
    [(_, text)], namespace = examples(ROOT / "docs/architecture.md"), {"__name__": __name__}
    exec(text, namespace)
    monkeypatch.setitem(registry.ALGORITHMS, "climbers", namespace["Climbers"])
    result = manypeaks.minimize(lambda x: (x[0] ** 2 - 1) ** 2, [(-2, 2)], 200, seed=1, algorithm="climbers")
    assert sorted(round(optimum.x[0]) for optimum in result.optima) == [-1, 1]


def links(page):
    """The file and the anchor of each link within the project."""
    found = re.findall(r"\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)", page.read_text("utf-8"))
    return [((page.parent / file).resolve() if file else page, anchor) for file, anchor in found]


@pytest.mark.parametrize("page", [*PAGES, *sorted(ROOT.glob("examples/*/README.md"))], ids=name_of)
def test_every_link_leads_somewhere_in_plain_markdown(page):
    for target, anchor in links(page):
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_an_index_lists_every_page():
    """Plain Markdown has no menu."""
    listed = {target for index in DOCS.rglob("index.md") for target, _ in links(index)}
    assert [name_of(page) for page in PAGES[1:] if page not in {*listed, DOCS / "index.md"}] == []


def test_every_public_function_and_method_has_a_docstring():
    """The reference silently leaves out one that has none."""
    public = {name: getattr(manypeaks, name) for name in manypeaks.__all__}
    public |= {
        f"{name}.{key}": member
        for name, each in public.items()
        for key, member in inspect.getmembers(each, lambda it: inspect.isfunction(it) or type(it) is property)
        if not key.startswith("_")
    }
    assert [name for name, each in public.items() if not each.__doc__] == []
