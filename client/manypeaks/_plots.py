"""A study's plots as Plotly figures. The service draws them, so they are those of the dashboard."""

import json
import textwrap
from typing import TYPE_CHECKING

from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name
from manypeaks_proto.v1 import service_pb2 as pb

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from manypeaks._study.handle import Handle


def figure(study: "Handle", x: str | None, y: str | None, kind: str, output: str | None) -> "Figure":
    from plotly.graph_objects import Figure

    kind = "curve" if output is not None and kind == "map" else kind
    plots: dict[str, pb.GetOverviewResponse.Plot] = {}
    for plot in study._call(pb.GetOverviewRequest, x=x, y=y, curve=output).plots:
        plots.setdefault(plot.name, plot)
    if kind not in plots:
        raise InvalidArgumentError(unknown_name("kind of plot", str(kind), list(plots)))
    plot = plots[kind]
    drawn = Figure(json.loads(plot.figure))
    # The dashboard sets the heading and the caption round the picture; here they must be part of it.
    caption = textwrap.wrap(plot.caption, 100)
    heading = {"text": plot.title, "subtitle": {"text": "<br>".join(caption), "font": {"size": 11}}}
    place = {"x": 0.01, "xanchor": "left", "y": 1, "yanchor": "top", "pad": {"t": 12}}
    return drawn.update_layout(template="none", title=heading | place, margin_t=65 + 15 * len(caption))
