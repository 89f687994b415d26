"""The examples in the README and the manual work as they are written, and their links lead somewhere."""

import os
import re
import subprocess
import sysconfig

import pytest

import manypeaks
from manypeaks_files.study_file import StudyFile
from manypeaks_swarm import registry
from tests.support.processes import ROOT, environment

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The other pages' examples need a server, a browser or a spreadsheet, and are run with those features' tests.
SELF_CONTAINED = [
    "README.md",
    "docs/studies.md",
    "docs/python.md",
    "docs/command-line.md",
    "docs/predictions.md",
    "docs/objectives.md",
]


def examples(page):
    """Each fenced block's language and text, except one under a comment that says why it is not run."""
    blocks = re.findall(
        r"(<!-- not run: .*? -->\n)?^```(\w*)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE
    )
    return [(language, text) for excuse, language, text in blocks if not excuse]


@pytest.mark.parametrize("page", SELF_CONTAINED)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    namespace, blocks = {}, examples(ROOT / page)
    assert blocks
    for language, text in blocks:
        if language == "python":
            exec(compile(text, page, "exec"), namespace)
        elif language == "toml":
            (tmp_path / "study.toml").write_text(text)
            with manypeaks.connect(":memory:") as client:
                assert client._connection.call(StudyFile.read(tmp_path / "study.toml").request).study.budget
        else:
            assert language == "sh"
            done = subprocess.run(
                ["sh", "-ec", text], env=environment(PATH=path), capture_output=True, text=True
            )
            assert done.returncode == 0, done.stderr


def test_the_contributors_example_of_an_algorithm_searches(monkeypatch):
    [(_, text)], namespace = examples(ROOT / "docs/architecture.md"), {"__name__": __name__}
    exec(text, namespace)
    monkeypatch.setitem(registry.ALGORITHMS, "climbers", namespace["Climbers"])
    result = manypeaks.minimize(lambda x: (x[0] ** 2 - 1) ** 2, [(-2, 2)], 200, seed=1, algorithm="climbers")
    assert sorted(round(optimum.x[0]) for optimum in result.optima) == [-1, 1]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []
