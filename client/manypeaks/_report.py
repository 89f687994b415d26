"""A study's report. The dashboard offers the same file, so the code that writes it is there."""

from manypeaks._study import Study
from manypeaks_server.dashboard.report import document

OPENING = document.OPENING


def page(study: Study, x: str | None = None, y: str | None = None, compare: str = "") -> str:
    return document.page(study._call, x=x, y=y, compare=compare)
