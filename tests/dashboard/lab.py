"""Using the pages for a new study, its sheets and its settings."""

from urllib.parse import urlencode

import openpyxl
from playwright.sync_api import expect

from tests.dashboard.pages import card, press


def open_page(tab, server, study, page):
    opened = tab.open(server.http + "/", "#/?" + urlencode({"study": study, "page": page}))
    expect(opened.get_by_role("heading", level=1)).to_have_text(page.capitalize())
    return opened


def group(page, title):
    return page.get_by_role("group", name=title, exact=True)


def type_in(within, entries):
    """By label. A field that offers options gets the one with these words."""
    for label, text in entries.items():
        control = within.get_by_label(label, exact=True)
        if control.evaluate("control => control.tagName") == "SELECT":
            control.select_option(label=text)
        else:
            control.fill(str(text))


def download(page, button, folder):
    with page.expect_download() as started:
        press(page, button)
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def fill_in(path, answer):
    """`answer` gives some cells by heading, from a row's. Returns the rows as they were."""
    book = openpyxl.load_workbook(path)
    headings, *lines = book.active.rows
    rows = []
    for line in lines:
        cells = {heading.value: cell for heading, cell in zip(headings, line, strict=True)}
        rows.append({heading: cell.value for heading, cell in cells.items()})
        for heading, content in answer(rows[-1]).items():
            cells[heading].value = content
    book.save(path)
    return rows


def choose(page, label, files):
    """`files` has each one's text by name."""
    listed = [{"name": name, "mimeType": "text/plain", "buffer": x.encode()} for name, x in files.items()]
    page.get_by_label(label).set_input_files(listed)


def upload_card(page):
    return card(page, "2. Upload the results")
