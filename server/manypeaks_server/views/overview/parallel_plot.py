"""The optima in parallel coordinates. Each axis spans its parameter's bounds."""

import math
from collections.abc import Sequence

from manypeaks_proto.values import Scalar
from manypeaks_server.views.overview import families
from manypeaks_server.views.overview.axes import (
    FAINT,
    INK,
    LINES,
    Json,
    ParameterAxis,
    label,
    plain_axis,
    varying,
)
from manypeaks_server.views.overview.scene import Dot, Scene
from manypeaks_swarm.space.parameters import Fixed, Range

MOST_LINES, _MOST_COLUMNS = 30, 20
_SOLID_LINES = 15  # more trade-offs than this are drawn faintly, so that families show through each other


class ParallelPlot:
    def __init__(self, scene: Scene) -> None:
        goals = scene.definition.goals
        self._scene, self._positions = scene, varying(scene.definition)
        self._optima = scene.optima if goals.are_several else scene.optima[:MOST_LINES]
        self._axes = [ParameterAxis.of(scene.definition, each) for each in self._positions[:_MOST_COLUMNS]]
        self._has_value = len(self._axes) == 1 and bool(self._optima)  # a line needs two ends
        if self._has_value:
            heights = [dot.value or 0.0 for dot in self._optima]
            name = goals.objectives[0].name if goals.are_several else "value"
            self._axes.append(_spanning(name, min(heights), max(heights)))

    def _settings(self, dot: Dot) -> list[Scalar | None]:
        settings = [dot.settings[position] for position in self._positions[:_MOST_COLUMNS]]
        return [*settings, dot.value or 0.0] if self._has_value else settings

    def _line(self, dot: Dot) -> Json:
        pairs = list(zip(self._axes, self._settings(dot), strict=True))
        return {
            "x": list(range(len(pairs))),
            "y": [None if each is None else axis.share(each) for axis, each in pairs],
            "text": [f"{axis.title} = {axis.text(each)}" for axis, each in pairs],
        }

    def traces(self) -> list[Json]:
        """The best optimum comes last, and so lies on top."""
        if self._scene.definition.goals.are_several:
            return [self._family(*each) for each in families.grouped(self._optima).items()]
        return [self._optimum(rank, dot) for rank, dot in enumerate(self._optima)][::-1]

    def _optimum(self, rank: int, dot: Dot) -> Json:
        is_coloured = rank < len(LINES)
        return self._line(dot) | {
            "type": "scatter",
            "mode": "lines+markers",
            "name": str(rank + 1),
            "hovertemplate": f"<b>optimum {rank + 1}</b><br>value = {label(dot.value or 0.0)}<br>%{{text}}"
            "<extra></extra>",
            "line": {"color": LINES[rank], "width": 2.2} if is_coloured else {"color": "#b6c0cb", "width": 1},
            "marker": {"size": 8 if is_coloured else 5},
            "showlegend": is_coloured,
            "legendrank": rank + 1,
        }

    def _family(self, family: int, dots: Sequence[Dot]) -> Json:
        """One trace, with a gap after each trade-off's line."""
        lines = [self._line(dot) for dot in dots]
        is_solid = len(self._optima) <= _SOLID_LINES
        return families.look(family) | {
            "type": "scatter",
            "mode": "lines",
            **{key: [each for line in lines for each in (*line[key], None)] for key in ("x", "y", "text")},
            "customdata": [[dot.evaluation, dot.trial] for dot in dots for _ in range(len(self._axes) + 1)],
            "hovertemplate": f"<b>trial %{{customdata[1]}}</b>, family {family}<br>%{{text}}<extra></extra>",
            "line": {"color": families.colour(family), "width": 1.6 if is_solid else 1},
            "opacity": 0.8 if is_solid else 0.4,
        }

    def layout(self) -> Json:
        axes = self._axes
        columns = range(len(axes))
        side = 0.08 * len(axes) + 0.1
        return {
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

    def caption(self) -> str:
        count, are_several = self._scene.optimum_count, self._scene.definition.goals.are_several
        notes = [
            f"One line for each {'trade-off' if are_several else 'optimum'}.",
            "A parameter's axis spans its bounds.",
        ]
        if len(self._optima) < count:
            notes.append(f"{self._scene.some_of(len(self._optima))} of {count:,} are drawn.")
        if any(None in self._settings(dot) for dot in self._optima):
            notes.append("A line has a gap where a parameter is absent.")
        if len(self._axes) < len(self._positions):
            notes.append(f"The first {len(self._axes)} parameters are shown.")
        return " ".join(notes)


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
