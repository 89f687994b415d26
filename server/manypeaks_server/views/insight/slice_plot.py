"""The lines of each slice with their error bands. All the plots of a reply share one scale of values."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from manypeaks_proto import values
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_server.definition import Definition
from manypeaks_server.views.overview import plots
from manypeaks_server.views.overview.axes import LINES, Json, ParameterAxis, label, plain_axis
from manypeaks_server.views.overview.thinning import rounded
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.insight import calibration
from manypeaks_swarm.results import LARGEST
from manypeaks_swarm.space.parameters import Row, Value

Line = pb.GetSlicesResponse.Line

DEVIATIONS = calibration.deviations()
_MOST_MARKED = 20  # levels; more are drawn as a plain line
_APART = 0.18  # of the gap between two choices, from one trial's marks to the next
_BAND_ROOM, _SPARE = 0.5, 0.05  # of the lines' span: the most that bands may add to the scale, and its margin
_BAND_OPACITY = "2b"  # as the last digits of a colour
_UNLIKELY = 0.5  # a chance of being feasible


def draw(
    reply: pb.GetSlicesResponse, definition: Definition, output: str | None, rows: Mapping[int, Row | None]
) -> None:
    """`rows` has the settings of each trial, in the order that gives them their colours."""
    lines = [line for each in reply.slices for line in each.lines]
    y_axis = plain_axis(_title(definition, output), range=_scale(lines)) if lines else {}
    for each in reply.slices:
        position = definition.space.names.index(each.parameter)
        picture = _Picture(
            definition, position, {trial: row[position] if row else None for trial, row in rows.items()}
        )
        traces = [trace for line in each.lines for trace in picture.traces(line)]
        traces.sort(key=lambda trace: "fill" not in trace)  # every band lies under every line
        layout = {"xaxis": picture.axis.layout(), "yaxis": y_axis}
        each.plot.CopyFrom(plots.plot("slice", each.parameter, "", traces, layout, empty=""))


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


class _Picture:
    def __init__(self, definition: Definition, position: int, own: Mapping[int, Value | None]) -> None:
        spec, self._parameter = definition.parameters[position], definition.space.parameters[position]
        self.axis, self._own = ParameterAxis(self._parameter, spec.get("unit", "")), own

    def traces(self, line: Line) -> Iterator[Json]:
        order, settings = list(self._own).index(line.trial), list(map(values.get, line.settings))
        colour, y = LINES[order], np.array(line.values)
        shift = 0.0 if self._parameter.ordered else _APART * (order - (len(self._own) - 1) / 2)
        x = np.array([self.axis.place(each) + shift for each in settings])
        curve = {
            "type": "scatter",
            "name": f"trial {line.trial}",
            "x": x.tolist(),
            "y": rounded(y),
            "text": list(map(self.axis.text, settings)),
            "hovertemplate": f"trial {line.trial}<br>%{{y:.5~g}} at %{{text}}<extra></extra>",
            "line": {"color": colour, "width": 1.8},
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
                x[unlikely], y[unlikely], symbol="x-thin", size=6, line={"color": colour, "width": 1}
            )
        if own := [at for at, each in enumerate(settings) if _is_same(each, self._own[line.trial])]:
            yield _marks(x[own], y[own], color=colour, size=11, line={"color": "white", "width": 1.5})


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
