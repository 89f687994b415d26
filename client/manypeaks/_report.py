"""A report: the dashboard's page for one study, with its scripts and its data, in one file."""

import base64
import contextlib
import hashlib
import html
import itertools
import json
import re
import time
from importlib import resources
from typing import Any

from manypeaks import _families, _optima_table, _records
from manypeaks._study import Study
from manypeaks_files.parameters import is_fixed, specs_of, units_of
from manypeaks_proto import json_writer
from manypeaks_proto.declared import Declared
from manypeaks_proto.errors import FailedPreconditionError, NotFoundError, UnimplementedError
from manypeaks_proto.v1 import service_pb2 as pb

OPENING = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="generator" content="manypeaks">"""

_MOST_AXES = 4  # the file holds a map for each ordered pair of them
_CURVE_BYTES = 20_000_000  # past which no further outputs' curves are added
_IMPORT = re.compile(r'(?<=from ")\./([\w-]+\.js)(?=")')


def page(study: Study, x: str | None = None, y: str | None = None) -> str:
    overview = study._call(pb.GetOverviewRequest, x=x, y=y)
    name, made = html.escape(study.name), time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime(overview.now))
    icon = _data_url("image/svg+xml", _static("icon.svg"))
    plotly = resources.files("plotly").joinpath("package_data", "plotly.min.js").read_text("utf-8")
    imports = json.dumps({"imports": _modules("report.js")})
    start = 'import "report.js";'
    policy = (
        f"default-src 'none'; script-src data: {' '.join(map(_hash, (plotly, imports, start)))}; "
        "style-src 'unsafe-inline'; img-src data: blob:; base-uri 'none'; form-action 'none'"
    )
    # With no "<" in it, no text of the study can end the script element that holds the data.
    data = json.dumps(_data(study, overview), separators=(",", ":")).replace("<", "\\u003c")
    return f"""{OPENING}
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{name} · manypeaks report</title>
<link rel="icon" href="{icon}">
<style>{_static("style.css")}</style>
</head>
<body>
<header class="bar"><span class="brand"><img src="{icon}" alt="" width="26" height="26">manypeaks</span>
<span class="note">Report of {made}</span></header>
<main><noscript>{_table(overview)}</noscript></main>
<script type="application/json" id="study">{data}</script>
<script>{plotly}</script>
<script type="importmap">{imports}</script>
<script type="module">{start}</script>
</body>
</html>
"""


def _table(overview: Any) -> str:
    """For a reader without scripts."""
    status, optima = _records.status(overview.study), _records.optima(overview)
    units = units_of(status.parameters)
    if _families.by_family(optima):
        sample = f", from {len(optima)} of its {overview.optimum_count}" * (
            len(optima) < overview.optimum_count
        )
        parts = _families.sections(optima, f"The trade-offs of {status.name}{sample}", status.outputs, units)
    else:
        parts = _optima_table.sections(optima, f"The best optima of {status.name}", units=units)
    return _optima_table.as_html(parts)


def _data(study: Study, overview: Any) -> dict[str, Any]:
    """The overview, the other maps and curves that the reader may choose, and importance if it is known."""
    (axes, maps), pages = _maps(study, overview), _curves(study, overview)
    choices = {"axes": axes, "curve_names": [plot["output"] for plots in pages for plot in plots]}
    data = {"overview": json_writer.to_dict(overview) | choices, "maps": maps, "curves": pages[1:]}
    importance = []
    for name in Declared.of(overview.study).traded or [""]:
        with contextlib.suppress(
            FailedPreconditionError, UnimplementedError, NotFoundError
        ):  # or an older server
            reply = study._call(pb.GetImportanceRequest, output=name or None)
            importance.append([name or "the value", json_writer.to_dict(reply)])
    return data | {"importance": importance}


def _maps(study: Study, overview: Any) -> tuple[list[str], list[dict[str, Any]]]:
    names, maps = list(overview.parameter_names), []
    varied = [name for name, spec in specs_of(overview.study.parameters).items() if not is_fixed(spec)]
    axes = sorted(list(dict.fromkeys([overview.x, overview.y, *varied]))[:_MOST_AXES], key=names.index)
    for x, y in itertools.product(axes, repeat=2):
        other = study._call(pb.GetOverviewRequest, x=x, y=y)
        if other.optima != overview.optima:  # the study has moved on, so this map would not match the table
            return [], []
        plot = next(each for each in other.plots if each.name == "map")
        maps.append({"x": x, "y": y, "plot": json_writer.to_dict(plot)})
    return axes, maps


def _curves(study: Study, overview: Any) -> list[list[dict[str, Any]]]:
    """Their plots, in the groups that the service draws together."""
    pages, reply, left, size = [], overview, list(overview.curve_names), 0
    while left and reply.optima == overview.optima:
        plots = [plot for plot in reply.plots if plot.name == "curve"]
        pages.append(list(map(json_writer.to_dict, plots)))
        size += sum(len(plot.figure) for plot in plots)
        if left := left[len(plots) :] if size < _CURVE_BYTES else []:
            reply = study._call(pb.GetOverviewRequest, curve=left[0])
    return pages


def _static(name: str) -> str:
    """One of the dashboard's files. Reading it loads none of the server's code."""
    return resources.files("manypeaks_server").joinpath("dashboard", "static", name).read_text("utf-8")


def _modules(name: str) -> dict[str, str]:
    """An import map for this script and all that it needs. A data URL can import only by bare names."""
    source = _static(name)
    found = {name: _data_url("text/javascript", _IMPORT.sub(r"\1", source))}
    for needed in _IMPORT.findall(source):
        found |= _modules(needed)
    return found


def _data_url(kind: str, text: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(text.encode()).decode()}"


def _hash(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
