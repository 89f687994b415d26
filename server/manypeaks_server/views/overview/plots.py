"""Every plot, as a Plotly figure in plain JSON.

They use only SVG traces. Plotly's WebGL ones need `eval`, which the dashboard's security policy forbids.
"""

import json
import math
from collections.abc import Iterator, Sequence

from manypeaks_proto.v1 import service_pb2
from manypeaks_server.views.overview.axes import (
    FAINT,
    INK,
    LINES,
    Json,
    ParameterAxis,
    label,
    plain_axis,
    value_axis,
    varying,
)
from manypeaks_server.views.overview.curve_plot import CurvePlot
from manypeaks_server.views.overview.scene import Scene
from manypeaks_server.views.overview.trial_map import OPTIMUM, TrialMap
from manypeaks_swarm.goals import Goals, Outputs
from manypeaks_swarm.space.parameters import Fixed, Range

Plot = service_pb2.GetOverviewResponse.Plot

_BEST = "#2a6f97"
MOST_LINES, _MOST_COLUMNS = 30, 20
_CURVE_BYTES, _POINT_BYTES = 1_200_000, 20  # for all the curves of one reply, and about what a point takes
_LEAST_POINTS, _MOST_POINTS = 100, 1_000  # of one line


def draw(scene: Scene, x: int, y: int) -> list[Plot]:
    return [_map(scene, x, y), _optima(scene), _best(scene), _count(scene)]


def draw_curves(
    goals: Goals, names: Sequence[str], optima: Sequence[Outputs], optimum_count: int, room: int
) -> Iterator[Plot]:
    """`optima` has the outputs of the best ones. Their lines share the `room`, in bytes."""
    lines = 2 * (len(optima) + 2) * len(names) or 1
    points = min(max(min(room, _CURVE_BYTES) // (lines * _POINT_BYTES), _LEAST_POINTS), _MOST_POINTS)
    for name in names:
        picture = CurvePlot(goals.outputs[name], goals.outputs, optima, points)
        caption = picture.caption(optimum_count)
        plot = _plot("curve", name, caption, picture.traces(), picture.layout(), empty="No optima yet")
        plot.output = name
        yield plot


def _plot(name: str, title: str, caption: str, traces: list[Json], layout: Json, *, empty: str) -> Plot:
    layout = {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 50, "r": 16, "t": 12, "b": 44},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "bordercolor": FAINT, "font": {"color": INK}, "align": "left"},
        "showlegend": False,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
    } | layout
    if not traces:
        note = {"text": empty, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5, "showarrow": False}
        layout["annotations"] = [note | {"font": {"size": 14, "color": FAINT}, "bgcolor": "white"}]
        if name != "map":
            layout |= {"xaxis": {"visible": False}, "yaxis": {"visible": False}, "shapes": []}
    figure = json.dumps({"data": traces, "layout": layout}, separators=(",", ":"), ensure_ascii=False)
    return Plot(name=name, title=title, caption=caption, figure=figure)


def _map(scene: Scene, x: int, y: int) -> Plot:
    picture = TrialMap(scene, x, y)
    traces = picture.traces()
    notes = ["Darker is better, by rank. The optima are red."] if scene.optima else []
    if scene.optima and any("+" in number for number in traces[-1]["text"]):
        notes.append("A plus means that others lie behind it.")
    if x != y and len(varying(scene.definition)) > 2:
        notes.append("Other parameters vary too.")
    if len(scene.dots) < scene.evaluations - scene.set_aside:
        notes.append(f"A sample of {len(scene.dots):,} of the {scene.evaluations:,} results is drawn.")
    if len(scene.optima) < scene.optimum_count:
        notes.append(f"The best {len(scene.optima)} of {scene.optimum_count:,} optima are marked.")
    if scene.set_aside:
        limits = "bounds" if scene.definition.space.is_plain else "space"
        notes.append(f"Results outside the {limits} ({scene.set_aside:,}) are left out.")
    return _plot(
        "map",
        "Map of the trials",
        " ".join(notes),
        traces,
        picture.layout(),
        empty="No results yet",
    )


def _optima(scene: Scene) -> Plot:
    """Parallel coordinates. Each axis spans its parameter's bounds."""
    positions = varying(scene.definition)
    axes = [ParameterAxis.of(scene.definition, position) for position in positions[:_MOST_COLUMNS]]
    optima = scene.optima[:MOST_LINES]
    lines = [[dot.settings[position] for position in positions[:_MOST_COLUMNS]] for dot in optima]
    if len(axes) == 1 and optima:  # a line needs two ends
        heights = [dot.value or 0.0 for dot in optima]
        axes.append(_spanning("value", min(heights), max(heights)))
        lines = [[*line, height] for line, height in zip(lines, heights, strict=True)]
    traces = [
        {
            "type": "scatter",
            "mode": "lines+markers",
            "name": str(rank + 1),
            "x": list(range(len(axes))),
            "y": [None if each is None else axis.share(each) for axis, each in zip(axes, line, strict=True)],
            "text": [f"{axis.title} = {axis.text(each)}" for axis, each in zip(axes, line, strict=True)],
            "hovertemplate": f"<b>optimum {rank + 1}</b><br>value = {label(dot.value or 0.0)}<br>%{{text}}"
            "<extra></extra>",
            "line": {"color": LINES[rank], "width": 2.2}
            if rank < len(LINES)
            else {"color": "#b6c0cb", "width": 1},
            "marker": {"size": 8 if rank < len(LINES) else 5},
            "showlegend": rank < len(LINES),
            "legendrank": rank + 1,
        }
        for rank, (dot, line) in enumerate(zip(optima, lines, strict=True))
    ]
    columns = range(len(axes))
    side = 0.08 * len(axes) + 0.1
    layout = {
        "showlegend": True,
        "xaxis": plain_axis(
            "",
            tickvals=list(columns),
            ticktext=[axis.title for axis in axes],
            range=[-side, len(axes) - 1 + side],
            showgrid=False,
            showline=False,
            ticklabeloverflow="allow",
            tickfont={"color": INK, "size": 13},
        ),
        "yaxis": {"range": [-0.17, 1.17], "visible": False},
        "margin": {"l": 8, "r": 8, "t": 28, "b": 28},
        "shapes": [
            {
                "type": "line",
                "x0": n,
                "x1": n,
                "y0": 0,
                "y1": 1,
                "layer": "below",
                "line": {"color": "#97a3b0", "width": 1},
            }
            for n in columns
        ],
        "annotations": [_mark(n, share, text) for n in columns for share, text in axes[n].marks()],
    }
    notes = ["One line for each optimum. A parameter's axis spans its bounds."]
    if len(optima) < scene.optimum_count:
        notes.append(f"The best {len(optima)} of {scene.optimum_count:,} are drawn.")
    if any(None in line for line in lines):
        notes.append("A line has a gap where a parameter is absent.")
    if len(axes) < len(positions):
        notes.append(f"The first {len(axes)} parameters are shown.")
    return _plot(
        "optima", "The optima compared", " ".join(notes), traces[::-1], layout, empty="No optima yet"
    )


def _spanning(name: str, low: float, high: float) -> ParameterAxis:
    return ParameterAxis(
        Range(name, low, high) if 0 < high - low < math.inf else Fixed(name, float(label(low, 4)))
    )


def _mark(column: int, share: float, text: str) -> Json:
    ends: dict[float, Json] = {0: {"yanchor": "top", "yshift": -5}, 1: {"yanchor": "bottom", "yshift": 5}}
    return {
        "x": column,
        "y": share,
        "text": text,
        "showarrow": False,
        "font": {"size": 11, "color": FAINT},
        "bgcolor": "rgba(255,255,255,0.75)",
        "borderpad": 0,
    } | ends.get(share, {"xanchor": "right", "xshift": -6})


def _best(scene: Scene) -> Plot:
    direction = "highest" if scene.definition.maximize else "lowest"
    caption = f"The {direction} feasible value so far."
    if scene.definition.noisy:
        caption += " It is a single reading, so noise flatters it; the optima's values are means."
    traces = _staircase(scene.best, scene.evaluations, "best value", _BEST)
    layout = {
        "xaxis": _evaluations(scene),
        "yaxis": value_axis([value for _, value in scene.best], scene.definition.maximize),
    }
    return _plot("best", "Best value", caption, traces, layout, empty="No feasible result yet")


def _count(scene: Scene) -> Plot:
    caption = (
        "Each of the present optima counts from the evaluation that gave its present value. "
        "Its basin may have been found earlier."
    )
    traces = _staircase([(0, 0), *scene.count] if scene.count else [], scene.evaluations, "optima", OPTIMUM)
    whole = {"dtick": 1} if scene.optimum_count <= 8 else {}
    layout = {"xaxis": _evaluations(scene), "yaxis": plain_axis("optima", rangemode="tozero", **whole)}
    return _plot("count", "Number of optima", caption, traces, layout, empty="No optima yet")


def _evaluations(scene: Scene) -> Json:
    whole = {"dtick": 1} if scene.evaluations <= 8 else {}
    return plain_axis("evaluations", range=[0, scene.evaluations * 1.02], tickformat=",d", **whole)


def _staircase(steps: Sequence[tuple[int, float]], end: int, name: str, colour: str) -> list[Json]:
    if not steps:
        return []
    x, y = zip(*steps, (end, steps[-1][1]), strict=True)
    return [
        {
            "type": "scatter",
            "mode": "lines+markers" if end <= 30 else "lines",
            "name": name,
            "x": x,
            "y": y,
            "line": {"shape": "hv", "color": colour, "width": 2},
            "hovertemplate": f"evaluation %{{x:,d}}<br>{name} = %{{y:.6~g}}<extra></extra>",
        }
    ]
