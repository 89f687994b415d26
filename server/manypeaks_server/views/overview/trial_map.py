"""The map: results over two parameters, or value against one.

The first item of each point's `customdata` is its evaluation, by which a page replays the run.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from manypeaks_server.views.overview import families
from manypeaks_server.views.overview.axes import FAINT, Json, ParameterAxis, label, value_axis
from manypeaks_server.views.overview.scene import Dot, Scene

OPTIMUM = "#d6281f"
# Viridis without its palest end, which a white page would swallow. The best is the darkest.
_COLOURS = ("#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#e3dd2c")
_CELLS = 24
_MOST_NUMBERED = 30
_SHORT_TICK, _TALL_PIXELS = 10, 520
_OVERLAP = 0.02  # of an axis


class TrialMap:
    def __init__(self, scene: Scene, x: int, y: int) -> None:
        self._scene = scene
        self._axes = {column: ParameterAxis.of(scene.definition, column) for column in (x, y)}
        self._x, self._y = x, None if y == x else y
        self._are_several = scene.definition.goals.are_several
        self._value = families.titles(scene.definition)[0] if self._are_several else "value"

    def traces(self) -> list[Json]:
        scene = self._scene
        good = [dot for dot in scene.dots if dot.feasible]
        good.sort(key=lambda dot: -(dot.value or 0) * scene.definition.sign)  # the best are drawn on top
        infeasible = [dot for dot in scene.dots if dot.value is not None and not dot.feasible]
        failed = [dot for dot in scene.dots if dot.value is None]
        hollow = {"symbol": "circle-open", "size": 6, "color": "#97a3b0"}
        cross = {"symbol": "x-thin", "size": 6, "line": {"width": 1.3, "color": "#b4690e"}}
        traces = [
            self._trace("infeasible", infeasible, hollow),
            self._trace("failed", failed, cross) | ({"yaxis": "y2"} if self._y is None else {}),
        ]
        if self._are_several:
            traces += self._families(good)
        else:
            traces += [
                self._trace("trials", good, self._coloured(good)) | {"showlegend": False},
                self._optima(),
            ]
        return [trace for trace in traces if trace["x"]]

    def layout(self) -> Json:
        layout: Json = {
            "xaxis": self._axes[self._x].layout(),
            "showlegend": True,
            "margin": {"l": 50, "r": 16, "t": 24, "b": 44},
        }
        if max(map(len, layout["xaxis"].get("ticktext", [""]))) > _SHORT_TICK:
            layout["meta"] = {"height": _TALL_PIXELS}  # for the dashboard, since the ticks will stand upright
        if self._y is not None:
            return layout | {"yaxis": self._axes[self._y].layout()}
        values = [dot.value for dot in self._scene.dots if dot.value is not None]
        # A failure has no value, so it goes on a strip along the top.
        strip = {"overlaying": "y", "range": [-40, 1], "visible": False, "fixedrange": True}
        return layout | {
            "yaxis": value_axis(values, self._scene.definition.maximize, self._value)
            | {"visible": bool(values)},
            "yaxis2": strip,
        }

    def _trace(self, name: str, dots: Sequence[Dot], marker: Json, *, jitter: bool = True) -> Json:
        def places(column: int, spread: int) -> list[float]:
            axis = self._axes[column]
            return [axis.place(dot.settings[column], dot.trial**spread if jitter else None) for dot in dots]

        lines = [f"{axis.title} = %{{customdata[{3 + n}]}}" for n, axis in enumerate(self._axes.values())]
        state = "" if name in ("trials", "optima") else f", {name}"
        value = [] if name == "failed" else [f"{self._value} = %{{customdata[2]}}"]
        return {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": places(self._x, 1),
            "y": [dot.value or 0 for dot in dots] if self._y is None else places(self._y, 2),
            "marker": marker,
            "customdata": [self._facts(dot) for dot in dots],
            "hovertemplate": "<br>".join([f"<b>trial %{{customdata[1]}}</b>{state}", *value, *lines])
            + "<extra></extra>",
        }

    def _facts(self, dot: Dot) -> list[Any]:
        settings = [axis.text(dot.settings[column]) for column, axis in self._axes.items()]
        return [dot.evaluation, dot.trial, "" if dot.value is None else label(dot.value), *settings]

    def _families(self, good: Sequence[Dot]) -> list[Json]:
        """The other results take no hover, since they would keep the trade-offs from being picked."""
        listed = {dot.trial for dot in self._scene.optima}
        rest = [dot for dot in good if dot.trial not in listed]
        others = self._trace("trials", rest, {"size": 7 if len(good) < 100 else 5, "color": families.OTHERS})
        return [others | {"showlegend": False, "hoverinfo": "skip", "hovertemplate": None}] + [
            self._trace(f"family {family}", dots, {}) | families.look(family) | {"cliponaxis": False}
            for family, dots in families.grouped(self._scene.optima).items()
        ]

    def _optima(self) -> Json:
        """The best is drawn last, and so on top."""
        optima = self._scene.optima
        numbers = self._numbers(optima)[::-1]
        sizes = [15 + 4 * len(number) if number else 10 for number in numbers]
        disc = {"size": sizes, "color": OPTIMUM, "opacity": 1, "line": {"width": 1.5, "color": "white"}}
        return self._trace("optima", optima[::-1], disc, jitter=False) | {
            "mode": "markers+text",
            "text": numbers,
            "textfont": {"color": "white", "size": 11, "weight": 700},
            "showlegend": False,
            "cliponaxis": False,
        }

    def _numbers(self, optima: Sequence[Dot]) -> list[str]:
        """Each optimum's rank. One that hides others, seen from this side, has a plus, and they have none."""
        numbers = [""] * len(optima)
        shares = self._shares(optima[:_MOST_NUMBERED])
        for rank, share in enumerate(shares):
            over = [n for n in range(rank) if numbers[n] and np.abs(shares[n] - share).max() < _OVERLAP]
            numbers[over[0] if over else rank] = f"{over[0] + 1}+" if over else str(rank + 1)
        return numbers

    def _shares(self, dots: Sequence[Dot]) -> np.ndarray:
        return np.array([[axis.share(dot.settings[n]) for n, axis in self._axes.items()] for dot in dots])

    def _coloured(self, dots: Sequence[Dot]) -> Json:
        """Colour by rank, which shows structure however many decades the values span.

        A search crowds its trials round the optima, and those would use up the whole scale. So each part of
        the map has the same weight in the ranking, whatever the number of its trials.
        """
        if not dots:
            return {}
        sign = self._scene.definition.sign
        cells = np.floor(self._shares(dots) * _CELLS)
        _, cell, crowd = np.unique(cells, axis=0, return_inverse=True, return_counts=True)
        levels, level = np.unique([dot.value or 0.0 for dot in dots], return_inverse=True)
        weights = np.bincount(level, 1 / crowd[cell.ravel()])
        ranks = np.cumsum(weights) - weights / 2
        ranks = (ranks - ranks[0]) / (ranks[-1] - ranks[0]) if len(ranks) > 1 else np.array([0.5 - sign / 2])
        ticks = np.unique(np.abs(ranks[:, None] - np.linspace(0, 1, 6)).argmin(axis=0))
        colours = _COLOURS if sign > 0 else _COLOURS[::-1]
        return {
            "size": 9 if len(dots) < 100 else 7 if len(dots) < 1000 else 6,
            "color": ranks[level].round(3).tolist(),
            "cmin": -0.04,  # room for the labels at the ends of the bar
            "cmax": 1.04,
            "colorscale": [[n / (len(colours) - 1), colour] for n, colour in enumerate(colours)],
            "opacity": 0.9,
            "showscale": self._y is not None,
            "colorbar": {
                "title": {"text": "value", "font": {"size": 12}},
                "tickvals": ranks[ticks].tolist(),
                "ticktext": _distinct(levels[ticks].tolist()),
                "tickfont": {"color": FAINT},
                "thickness": 10,
                "outlinewidth": 0,
                "xpad": 4,
            },
        }


def _distinct(numbers: list[float]) -> list[str]:
    """With three digits, or as many as it takes to tell them apart."""
    for digits in range(3, 18):
        texts = [label(number, digits) for number in numbers]
        if len(set(texts)) == len(texts):
            break
    return texts
