"""Every plot, as a Plotly figure in plain JSON.

They use only SVG traces. Plotly's WebGL ones need `eval`, which the dashboard's security policy forbids.
"""

import itertools
import json
from collections.abc import Iterator, Sequence

from manypeaks_proto.v1 import service_pb2
from manypeaks_server.views.overview import families, hypervolume
from manypeaks_server.views.overview.axes import FAINT, INK, LINES, Json, plain_axis, value_axis, varying
from manypeaks_server.views.overview.curve_plot import DASHES, CurvePlot, Look
from manypeaks_server.views.overview.front_plot import FrontPlot
from manypeaks_server.views.overview.parallel_plot import MOST_LINES, ParallelPlot
from manypeaks_server.views.overview.scene import Dot, Scene
from manypeaks_server.views.overview.trial_map import OPTIMUM, TrialMap
from manypeaks_swarm.goals import Goals, Outputs

Plot = service_pb2.GetOverviewResponse.Plot

_BEST = "#2a6f97"
_CURVE_BYTES, _POINT_BYTES = 1_200_000, 20  # for all the curves of one reply, and about what a point takes
_LEAST_POINTS, _MOST_POINTS = 100, 1_000  # of one line


def draw(scene: Scene, x: int, y: int) -> list[Plot]:
    if scene.definition.goals.are_several:
        return [_map(scene, x, y), _optima(scene), _front(scene), _hypervolume(scene)]
    return [_map(scene, x, y), _optima(scene), _best(scene), _count(scene)]


def with_curves(scene: Scene) -> list[Dot]:
    """The optima whose curves are drawn."""
    if scene.definition.goals.are_several:
        return families.evenly(scene.optima, len(LINES))
    return scene.optima[:MOST_LINES]


def draw_curves(scene: Scene, names: Sequence[str], optima: Sequence[Outputs], room: int) -> Iterator[Plot]:
    """`optima` has the outputs of those `with_curves`."""
    goals, count = scene.definition.goals, scene.optimum_count
    if goals.are_several:
        looks = list(_family_looks(with_curves(scene)))
        selection = "A few trade-offs of each family are drawn, evenly along the first objective."
    else:
        ranks = zip(range(1, len(optima) + 1), itertools.cycle(LINES))
        looks = [Look(str(rank), f"optimum {rank}", colour) for rank, colour in ranks]
        selection = f"The best {len(LINES)} of {count:,} optima are drawn together." * (count > len(LINES))
    return curves(goals, names, list(zip(looks, optima, strict=True)), room, selection)


def _family_looks(trade_offs: Sequence[Dot]) -> Iterator[Look]:
    for place, dot in enumerate(trade_offs):
        name = f"family {dot.family}, trial {dot.trial}"
        kin = sum(each.family == dot.family for each in trade_offs[:place])
        yield Look(name, name, families.colour(dot.family), DASHES[kin % len(DASHES)])


def curves(
    goals: Goals,
    names: Sequence[str],
    results: Sequence[tuple[Look, Outputs]],
    room: int,
    selection: str = "",
) -> Iterator[Plot]:
    """A plot for each of the outputs that are named. Their lines share the `room`, in bytes."""
    looks, outputs = [look for look, _ in results], [each for _, each in results]
    lines = 2 * (len(results) + 2) * len(names) or 1
    points = min(max(min(room, _CURVE_BYTES) // (lines * _POINT_BYTES), _LEAST_POINTS), _MOST_POINTS)
    for name in names:
        picture = CurvePlot(goals.outputs[name], goals.outputs, outputs, points, looks)
        caption = picture.caption(selection)
        drawn = plot("curve", name, caption, picture.traces(), picture.layout(), empty="No optima yet")
        drawn.output = name
        yield drawn


def plot(name: str, title: str, caption: str, traces: list[Json], layout: Json, *, empty: str) -> Plot:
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
    are_several, notes = scene.definition.goals.are_several, []
    if scene.optima and are_several:
        notes.append("The trade-offs have the colours of their families. Other results are grey.")
    elif scene.optima:
        notes.append("Darker is better, by rank. The optima are red.")
        if any("+" in number for number in traces[-1]["text"]):
            notes.append("A plus means that others lie behind it.")
    if x != y and len(varying(scene.definition)) > 2:
        notes.append("Other parameters vary too.")
    if len(scene.dots) < scene.evaluations - scene.set_aside:
        notes.append(f"A sample of {len(scene.dots):,} of the {scene.evaluations:,} results is drawn.")
    if len(scene.optima) < scene.optimum_count:
        what = "trade-offs" if are_several else "optima"
        notes.append(f"{scene.some_of(len(scene.optima))} of {scene.optimum_count:,} {what} are marked.")
    if scene.set_aside:
        limits = "bounds" if scene.definition.space.is_plain else "space"
        notes.append(f"Results outside the {limits} ({scene.set_aside:,}) are left out.")
    return plot(
        "map",
        "Map of the trials",
        " ".join(notes),
        traces,
        picture.layout(),
        empty="No results yet",
    )


def _optima(scene: Scene) -> Plot:
    picture = ParallelPlot(scene)
    title = "The designs compared" if scene.definition.goals.are_several else "The optima compared"
    return plot("optima", title, picture.caption(), picture.traces(), picture.layout(), empty="No optima yet")


def _front(scene: Scene) -> Plot:
    picture = FrontPlot(scene)
    notes = ["Each mark is a trade-off, in the colour of its family. Other results near the front are grey."]
    if scene.definition.noisy:
        notes.append("A trade-off is drawn at a model's estimates, once it has them.")
    if len(scene.optima) < scene.optimum_count:
        notes.append(f"{scene.some_of(len(scene.optima))} of {scene.optimum_count:,} are drawn.")
    return plot(
        "front", "The front", " ".join(notes), picture.traces(), picture.layout(), empty="No trade-offs yet"
    )


def _hypervolume(scene: Scene) -> Plot:
    caption = (
        "The share of a box that the results so far equal or beat in every objective. The box spans the "
        f"present front and {hypervolume.REFERENCE - 1:.0%} beyond, so units do not matter. It does not show "
        "new families on the same front."
    )
    if scene.definition.noisy:
        caption += " It counts single readings, so noise flatters it."
    traces = _staircase(scene.hypervolume, scene.evaluations, "hypervolume", _BEST)
    layout = {"xaxis": _evaluations(scene), "yaxis": plain_axis("hypervolume", rangemode="tozero")}
    return plot("hypervolume", "Hypervolume", caption, traces, layout, empty="No feasible result yet")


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
    return plot("best", "Best value", caption, traces, layout, empty="No feasible result yet")


def _count(scene: Scene) -> Plot:
    caption = (
        "Each of the present optima counts from the evaluation that gave its present value. "
        "Its basin may have been found earlier."
    )
    traces = _staircase([(0, 0), *scene.count] if scene.count else [], scene.evaluations, "optima", OPTIMUM)
    whole = {"dtick": 1} if scene.optimum_count <= 8 else {}
    layout = {"xaxis": _evaluations(scene), "yaxis": plain_axis("optima", rangemode="tozero", **whole)}
    return plot("count", "Number of optima", caption, traces, layout, empty="No optima yet")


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
