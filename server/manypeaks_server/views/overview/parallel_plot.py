"""The optima in parallel coordinates. Each parameter has a row, which spans its bounds."""

import html
import math
from collections.abc import Iterator, Sequence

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

MOST_LINES = 30
_MOST_ROWS, _MOST_ROWS_OF_TRADE_OFFS = 40, 20  # there are many more of those, and all must fit in a reply
_FRAME_PIXELS, _ROW_PIXELS, _LINE_PIXELS = 70, 38, 16
_TITLE_LENGTH, _AXIS_LENGTH = 22, 38  # characters: in a line of a title, and along an axis on a phone
_SOLID_LINES = 15  # more trade-offs than this are drawn faintly, so that families show through each other


class ParallelPlot:
    def __init__(self, scene: Scene) -> None:
        goals = scene.definition.goals
        self._scene, self._positions = scene, varying(scene.definition)
        self._optima = scene.optima if goals.are_several else scene.optima[:MOST_LINES]
        self._shown = self._positions[: _MOST_ROWS_OF_TRADE_OFFS if goals.are_several else _MOST_ROWS]
        self._axes = [ParameterAxis.of(scene.definition, each) for each in self._shown]
        self._has_value = len(self._axes) == 1 and bool(self._optima)  # a line needs two ends
        if self._has_value:
            heights = [dot.value or 0.0 for dot in self._optima]
            name = goals.objectives[0].name if goals.are_several else "value"
            self._axes.append(_spanning(name, min(heights), max(heights)))

    def _settings(self, dot: Dot) -> list[Scalar | None]:
        settings = [dot.settings[position] for position in self._shown]
        return [*settings, dot.value or 0.0] if self._has_value else settings

    def _line(self, dot: Dot) -> Json:
        pairs = list(zip(self._axes, self._settings(dot), strict=True))
        return {
            "y": list(range(len(pairs))),
            "x": [None if each is None else axis.share(each) for axis, each in pairs],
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
        rows = range(len(self._axes))
        titles = [axis.wrapped_title(_TITLE_LENGTH) for axis in self._axes]
        taken = list(zip(*map(self._settings, self._optima), strict=True)) or [()] * len(rows)
        lines = max(title.count("<br>") + 1 for title in titles)
        rail = {"type": "line", "x0": 0, "x1": 1, "layer": "below", "line": {"color": "#97a3b0", "width": 1}}
        return {
            "showlegend": True,
            "meta": {"height": _FRAME_PIXELS + len(rows) * max(_ROW_PIXELS, _LINE_PIXELS * lines + 8)},
            "yaxis": plain_axis(
                "",
                tickvals=list(rows),
                ticktext=titles,
                range=[len(rows) - 0.4, -0.6],
                showgrid=False,
                showline=False,
                tickfont={"color": INK},
            ),
            "xaxis": {"range": [-0.05, 1.05], "visible": False},
            "margin": {"l": 8, "r": 8, "t": 28, "b": 8},
            "shapes": [rail | {"y0": n, "y1": n} for n in rows],
            "annotations": [mark for n in rows for mark in _marks(n, self._axes[n].marks(taken[n]))],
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


def _marks(row: int, wanted: Sequence[tuple[float, str]]) -> Iterator[Json]:
    """As many as fit on a phone, first below the axis and then above it."""
    lanes: dict[int, list[tuple[float, float]]] = {-1: [], 1: []}
    for share, text in wanted:
        size = (len(html.unescape(text)) + 1) / _AXIS_LENGTH
        anchor = "left" if share < size / 2 else "right" if share > 1 - size / 2 else "center"
        start = share - size * {"left": 0, "center": 0.5, "right": 1}[anchor]
        for side, spans in lanes.items():
            if all(end <= start or start + size <= begin for begin, end in spans):
                spans.append((start, start + size))
                yield {
                    "x": share,
                    "y": row,
                    "text": text,
                    "showarrow": False,
                    "font": {"size": 11, "color": FAINT},
                    "bgcolor": "rgba(255,255,255,0.75)",
                    "borderpad": 0,
                    "xanchor": anchor,
                    "yshift": 11 * side,
                }
                break
