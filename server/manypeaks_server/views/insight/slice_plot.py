"""The lines of each slice with their error bands. All the plots of a reply share one scale of values."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from manypeaks_files.sheets.units import with_unit
from manypeaks_proto import values
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_server.definition import Definition
from manypeaks_server.views.overview import plots
from manypeaks_server.views.overview.axes import LINES, Json, ParameterAxis, label, plain_axis
from manypeaks_server.views.overview.curve_plot import DASHES
from manypeaks_server.views.overview.thinning import rounded
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.insight import calibration
from manypeaks_swarm.results import LARGEST
from manypeaks_swarm.space.parameters import Parameter, Row, Value

Line = pb.GetSlicesResponse.Line

DEVIATIONS = calibration.deviations()
_MOST_MARKED = 20  # levels; more are drawn as a plain line
_APART = 0.18  # of the gap between two choices, from one trial's marks to the next
_BAND_ROOM, _SPARE = 0.5, 0.05  # of the lines' span: the most that bands may add to the scale, and its margin
_BAND_OPACITY = "2b"  # as the last digits of a colour
_UNLIKELY, _CROSS = 0.5, "#a3221b"  # a chance of being feasible, and the colour of its mark
_DOTS = (14, 11, 8)  # pixels, so that a trial's dot does not hide that of an earlier one
_FRAME_HEIGHT, _ROW_HEIGHT = 60, 17  # pixels


def draw(
    reply: pb.GetSlicesResponse, definition: Definition, output: str | None, rows: Mapping[int, Row | None]
) -> None:
    """`rows` has the settings of each trial, in the order that gives them their colours."""
    lines = [line for each in reply.slices for line in each.lines]
    scale = plain_axis(_title(definition, output), range=_scale(lines)) if lines else {}
    for each in reply.slices:
        position = definition.space.names.index(each.parameter)
        own = {trial: row[position] if row else None for trial, row in rows.items()}
        parameter = definition.space.parameters[position]
        picture = (_Lines if parameter.ordered else _Choices)(parameter, each.lines, own)
        title = with_unit(each.parameter, definition.parameters[position].get("unit"))
        each.plot.CopyFrom(plots.plot("slice", title, "", picture.traces(), picture.layout(scale), empty=""))


def _title(definition: Definition, output: str | None) -> str:
    goals = definition.goals
    name = output or next((each.name for each in goals.objectives), "value")
    unit = goals.outputs[name].unit if name in goals.outputs else None
    return label(name) + (f" ({label(unit)})" if unit else "")


def _band(line: Line) -> Floats:
    """Shape (2, settings): its lower and upper edges."""
    with np.errstate(over="ignore"):
        edges = np.array(line.values) + np.outer([-DEVIATIONS, DEVIATIONS], line.standard_errors)
    clipped: Floats = np.clip(edges, -LARGEST, LARGEST)
    return clipped


def _scale(lines: Sequence[Line]) -> list[float] | None:
    """A very wide band runs off the plot, rather than flatten the lines."""
    numbers, edges = np.concatenate([each.values for each in lines]), np.hstack(list(map(_band, lines)))
    low, high = float(numbers.min()), float(numbers.max())
    room = _BAND_ROOM * (high - low)
    low, high = max(float(edges.min()), low - room), min(float(edges.max()), high + room)
    ends = [low - _SPARE * (high - low), high + _SPARE * (high - low)]
    return ends if low < high and np.isfinite(ends).all() else None


class _Lines:
    """The parameter runs across, and the plot's heading names it."""

    def __init__(self, parameter: Parameter, lines: Sequence[Line], own: Mapping[int, Value | None]) -> None:
        self._parameter, self._axis, self._lines, self._own = parameter, ParameterAxis(parameter), lines, own

    def layout(self, scale: Json) -> Json:
        margin = {"l": 50, "r": 16, "t": 12, "b": 24}
        return {"xaxis": self._axis.layout() | {"title": {}}, "yaxis": scale, "margin": margin}

    def traces(self) -> list[Json]:
        """Every band lies under every line."""
        traces = [trace for line in self._lines for trace in self._traces(line)]
        return sorted(traces, key=lambda trace: "fill" not in trace)

    def _places(self, settings: Sequence[Value], order: int) -> Floats:
        return np.array(list(map(self._axis.place, settings)))

    def _traces(self, line: Line) -> Iterator[Json]:
        order, settings = list(self._own).index(line.trial), list(map(values.get, line.settings))
        colour, x, y = LINES[order], self._places(settings, order), np.array(line.values)
        curve = {
            "type": "scatter",
            "name": f"trial {line.trial}",
            "x": x.tolist(),
            "y": rounded(y),
            "text": [
                f"{label(float(number), 5)} at {self._axis.text(each)}"
                for number, each in zip(y, settings, strict=True)
            ],
            "hovertemplate": f"trial {line.trial}<br>%{{text}}<extra></extra>",
            "line": {"color": colour, "width": 1.8, "dash": DASHES[order]},
            "marker": {"color": colour, "size": 5},
        }
        if self._parameter.ordered and len(x) > 1:
            yield _area(x, _band(line), colour)
            yield curve | {"mode": "lines+markers" if 0 < self._parameter.levels <= _MOST_MARKED else "lines"}
        else:
            bars = {"array": rounded(_band(line)[1] - y), "color": colour, "thickness": 1, "width": 2}
            yield curve | {"mode": "markers", "error_y": bars}
        if unlikely := [at for at, chance in enumerate(line.feasible_chances) if chance < _UNLIKELY]:
            yield _marks(
                x[unlikely], y[unlikely], symbol="x-thin", size=7, line={"color": _CROSS, "width": 1}
            )
        if own := [at for at, each in enumerate(settings) if _is_same(each, self._own[line.trial])]:
            yield _marks(
                x[own], y[own], color=colour, size=_DOTS[order], line={"color": "white", "width": 1.5}
            )


class _Choices(_Lines):
    """Turned on its side, with a row for each choice, so that their names can be read."""

    def __init__(self, parameter: Parameter, lines: Sequence[Line], own: Mapping[int, Value | None]) -> None:
        super().__init__(parameter, lines, own)
        drawn = {self._axis.place(each): each for line in lines for each in map(values.get, line.settings)}
        self._rows = {place: row for row, place in enumerate(sorted(drawn))}
        self._names = [self._axis.text(drawn[place]) for place in self._rows]

    def layout(self, scale: Json) -> Json:
        count = len(self._rows)
        rows = plain_axis("", range=[count - 0.5, -0.5], tickvals=list(range(count)), ticktext=self._names)
        return {"xaxis": scale, "yaxis": rows, "meta": {"height": _FRAME_HEIGHT + _ROW_HEIGHT * count}}

    def traces(self) -> list[Json]:
        turned = {"x": "y", "y": "x", "error_y": "error_x"}
        return [{turned.get(key, key): item for key, item in each.items()} for each in super().traces()]

    def _places(self, settings: Sequence[Value], order: int) -> Floats:
        shift = _APART * (order - (len(self._own) - 1) / 2)
        return np.array([self._rows[self._axis.place(each)] + shift for each in settings])


def _is_same(one: Value, other: Value | None) -> bool:
    return one == other and isinstance(one, bool) == isinstance(other, bool)


def _area(x: Floats, band: Floats, colour: str) -> Json:
    return {
        "type": "scatter",
        "mode": "none",
        "x": np.append(x, x[::-1]).tolist(),
        "y": rounded(np.append(band[0], band[1, ::-1])),
        "fill": "toself",
        "fillcolor": colour + _BAND_OPACITY,
        "hoverinfo": "skip",
    }


def _marks(x: Floats, y: Floats, **marker: object) -> Json:
    look = {"type": "scatter", "mode": "markers", "hoverinfo": "skip", "cliponaxis": False}
    return look | {"x": x.tolist(), "y": rounded(y), "marker": marker}
