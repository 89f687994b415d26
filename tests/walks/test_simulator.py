"""The tutorial for a simulator, from `manypeaks init` to a report that compares two optima."""

import re
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.dashboard.conftest import Tab, browser_window
from tests.support.programs import need
from tests.test_manual import DOCS, blocks

PAGE = DOCS / "tutorials/simulator.md"
TRIAL_ON_THE_PAGE = " 68 "


def optima_in(printed):
    """The line, stub and trial in each row of the printed list, with the shorter stub first."""
    rows = re.findall(r"^\d +([\d.]+) +([\d.]+) .* yes .* (\d+)$", printed, re.MULTILINE)
    return sorted(((float(line), float(stub), trial) for line, stub, trial in rows), key=lambda row: row[1])


def follow(folder, environment):
    """Does what the page says, and checks what it shows. Returns the optima that were printed."""
    printed, optima = "", []
    for language, text, file in blocks(PAGE):
        if file:
            (folder / file).write_text(text, "utf-8")
        elif language == "sh":
            line = text.replace(TRIAL_ON_THE_PAGE, f" {optima[0][2]} ") if optima else text
            done = subprocess.run(
                ["sh", "-ec", line], cwd=folder, env=environment, capture_output=True, text=True
            )
            assert (done.returncode, "warning" in done.stderr) == (0, False), done.stderr
            printed = done.stdout
        elif shown := optima_in(text):
            optima = optima_in(printed)
            assert [row[:2] for row in optima] == [pytest.approx(row[:2], abs=0.1) for row in shown]
        else:
            assert text in printed
    return optima


def test_a_new_circuit_goes_from_init_to_a_report_that_compares_two_optima(installed, tmp_path):
    need("ngspice")
    optima = follow(tmp_path, installed)
    with browser_window() as window:
        tab = Tab(window)
        page = tab.open((tmp_path / "antenna.html").as_uri())
        chosen = page.get_by_role("region", name="What was chosen, and why")
        expect(chosen).to_contain_text(f"(trial {optima[0][2]})")
        expect(chosen).to_contain_text("It works across the whole band")
        expect(page.get_by_role("heading", name="A comparison of optimum 1 and optimum 2")).to_be_visible()
        expect(page.get_by_role("region", name="How they differ")).to_contain_text("differ in stub")
        files = page.get_by_role("region", name="Results", exact=True).get_by_role("row", name="kept files")
        folders = {Path(each.strip()) for each in files.locator("td").all_text_contents()}
        tab.check()
    assert folders == set((tmp_path / "antenna-files").glob("trial-*"))
    for line, stub, trial in optima:
        folder = tmp_path / "antenna-files" / f"trial-{trial}"
        assert folder in folders
        lengths = re.search(r"\.param line=(\S+) stub=(\S+)", (folder / "tuner.cir").read_text()).groups()
        assert tuple(map(float, lengths)) == pytest.approx((line, stub), abs=1e-3)
        assert "centre = " in (folder / "stdout.txt").read_text()
        assert len((folder / "sweep.txt").read_text().splitlines()) == 21
