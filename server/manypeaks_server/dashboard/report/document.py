"""Puts a report's text, data and scripts into one file."""

import base64
import hashlib
import html
import json
import re
import time
from collections.abc import Iterator
from importlib import resources
from xml.etree.ElementTree import Element

from manypeaks_files.prose import joined
from manypeaks_server.dashboard.report import contents, plain, summary, terms
from manypeaks_server.dashboard.report.contents import Call, Contents
from manypeaks_server.dashboard.report.markup import as_html, bullets, section, tag

OPENING = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="generator" content="manypeaks">"""

_STYLES = ("style.css", "tables.css", "choosing.css", "report.css")
_IMPORT = re.compile(r'(?<=from ")\./([\w-]+\.js)(?=")')


def page(call: Call, *, x: str | None = None, y: str | None = None, compare: str = "") -> str:
    """`compare` names trials, as in "12,40"."""
    found = contents.read(call, x, y, contents.trials_in(compare))
    made = time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime(found.overview.now))
    icon = _data_url("image/svg+xml", _static("icon.svg"))
    plotly = resources.files("plotly").joinpath("package_data", "plotly.min.js").read_text("utf-8")
    imports = json.dumps({"imports": _modules("report.js")})
    start = 'import "report.js";'
    policy = (
        f"default-src 'none'; script-src data: {' '.join(map(_hash, (plotly, imports, start)))}; "
        "style-src 'unsafe-inline'; img-src data: blob:; base-uri 'none'; form-action 'none'"
    )
    # With no "<" in it, no text of the study can end the script element that holds the data.
    data = json.dumps(found.data, separators=(",", ":")).replace("<", "\\u003c")
    return f"""{OPENING}
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{html.escape(found.overview.study.name)} · manypeaks report</title>
<link rel="icon" href="{icon}">
<style>{"".join(map(_static, _STYLES))}</style>
</head>
<body>
<header class="bar"><span class="brand"><img src="{icon}" alt="" width="26" height="26">manypeaks</span>
<span class="note">Report of {made}</span></header>
<main class="report">{as_html(_body(found))}</main>
<script type="application/json" id="study">{data}</script>
<script>{plotly}</script>
<script type="importmap">{imports}</script>
<script type="module">{start}</script>
</body>
</html>
"""


def _body(found: Contents) -> Iterator[Element]:
    """The page's scripts fill the elements that have an id."""
    overview, comparison = found.overview, found.comparison
    yield tag("h1", overview.study.name)
    yield tag("div", *summary.opening(overview), kind="stack summary")
    if designs := comparison.designs:
        names = joined([each.name for each in designs])
        yield tag(
            "h2",
            f"A comparison of {names}" if len(designs) > 1 else f"A closer look at {names}",
            kind="chapter",
        )
        if comparison.sentences:
            yield tag("div", section("How they differ", bullets(comparison.sentences)), kind="summary")
        yield tag("div", tag("noscript", plain.designs(comparison)), id="designs", kind="stack")
    yield terms.explained(overview.study)
    yield tag("h2", "The whole study", kind="chapter")
    yield tag("div", tag("noscript", plain.optima(overview)), id="overview")


def _static(name: str) -> str:
    return resources.files("manypeaks_server.dashboard").joinpath("static", name).read_text("utf-8")


def _modules(first: str) -> dict[str, str]:
    """An import map for this script and all that it needs. A data URL can import only by bare names."""
    found, wanted = {}, [first]
    while wanted:
        if (name := wanted.pop()) not in found:
            source = _static(name)
            found[name] = _data_url("text/javascript", _IMPORT.sub(r"\1", source))
            wanted += _IMPORT.findall(source)
    return found


def _data_url(kind: str, text: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(text.encode()).decode()}"


def _hash(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
