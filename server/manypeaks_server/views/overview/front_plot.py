"""The trade-offs over their objectives: one panel for each pair of them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from manypeaks_server.views.overview import families, hypervolume
from manypeaks_server.views.overview.axes import Json, label, plain_axis, value_axis
from manypeaks_server.views.overview.scene import Dot, Scene

_MOST_OTHERS = 1_200  # marks in all the panels together
_NEAR = 0.3  # of a span: other results are drawn up to this far beyond the front's ends
_GAP = 0.03  # between panels, of the plot's side
_SMALL = {"size": 5, "line": {"width": 1}}


class FrontPlot:
    """The panels form a triangle. Those in a column share their x axis, and those in a row their y axis."""

    def __init__(self, scene: Scene) -> None:
        self._scene, self._titles = scene, families.titles(scene.definition)
        self._objectives = scene.definition.goals.objectives
        self._pairs = [(x, y) for y in range(len(self._titles)) for x in range(y)]

    def traces(self) -> list[Json]:
        return [*self._others(), *self._trade_offs()] if self._scene.optima else []

    def _others(self) -> Iterator[Json]:
        dots = self._near_front()
        marker = {"color": families.OTHERS, "size": 6 if len(dots) < 100 else 4}
        for x, y in self._pairs if dots else ():
            yield _panel(dots, x, y) | {"marker": marker, "hoverinfo": "skip", "showlegend": False}

    def _near_front(self) -> list[Dot]:
        listed = {dot.trial for dot in self._scene.optima}
        dots = [dot for dot in self._scene.dots if dot.feasible and dot.trial not in listed]
        if not dots:
            return []
        signs = np.array([each.sign for each in self._objectives])
        costs, front = (signs * [dot.objectives for dot in each] for each in (dots, self._scene.optima))
        with np.errstate(over="ignore", invalid="ignore"):
            low, span = hypervolume.spans(front, costs)
            near = np.flatnonzero((costs <= low + (1 + _NEAR) * span).all(axis=1))
        return [dots[each] for each in near[:: math.ceil(len(near) * len(self._pairs) / _MOST_OTHERS) or 1]]

    def _trade_offs(self) -> Iterator[Json]:
        lines = [f"{title} = %{{customdata[{2 + n}]}}" for n, title in enumerate(self._titles)]
        for family, dots in families.grouped(self._scene.optima).items():
            facts = [[dot.evaluation, dot.trial, *map(label, dot.objectives)] for dot in dots]
            hover = "<br>".join([f"<b>trial %{{customdata[1]}}</b>, family {family}", *lines])
            for place, (x, y) in enumerate(self._pairs):
                trace = _panel(dots, x, y) | families.look(family)
                trace["showlegend"] &= not place
                trace["marker"] |= _SMALL if self._pairs[1:] else {}
                yield trace | {"customdata": facts, "hovertemplate": hover + "<extra></extra>"}

    def layout(self) -> Json:
        layout: Json = {"showlegend": True, "margin": {"l": 50, "r": 16, "t": 24, "b": 44}}
        side = len(self._titles) - 1
        if side > 1:  # it has room in the corner that the triangle leaves
            layout["legend"] = {"x": 1, "xanchor": "right", "y": 1, "yanchor": "top", "tracegroupgap": 0}
        for n in range(side):
            start = n * (1 + _GAP) / side
            end = min(start + (1 + _GAP) / side - _GAP, 1.0)
            layout[_numbered("xaxis", n)] = self._axis(n) | {
                "domain": [start, end],
                "anchor": _numbered("y", side - 1),
            }
            layout[_numbered("yaxis", n)] = self._axis(n + 1) | {
                "domain": [1 - end, 1 - start],
                "anchor": "x",
            }
        return layout

    def _axis(self, position: int) -> Json:
        """Only a misfit is likely to be of interest over several decades."""
        objective = self._objectives[position]
        title = f"{'maximise' if objective.maximize else 'minimise'} {self._titles[position]}"
        if objective.output:
            return plain_axis(title)
        return value_axis([dot.objectives[position] for dot in self._scene.optima], False, title)


def _panel(dots: Sequence[Dot], x: int, y: int) -> Json:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": [dot.objectives[x] for dot in dots],
        "y": [dot.objectives[y] for dot in dots],
        "xaxis": _numbered("x", x),
        "yaxis": _numbered("y", y - 1),
    }


def _numbered(name: str, position: int) -> str:
    return f"{name}{position + 1}" if position else name
