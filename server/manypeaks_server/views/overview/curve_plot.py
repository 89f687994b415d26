"""One output's curve at each optimum, drawn over its target and limits, with the residuals beneath."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from manypeaks_server.views.overview.axes import FAINT, INK, LINES, Json, label, logarithmic, plain_axis
from manypeaks_server.views.overview.thinning import outline, rounded
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.goals import Output, Outputs

DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
_MOST_MARKERS = 60  # with more points than this, a target is a line, and its sigma a band
_LEAST_LOG_RATIO = 30  # of the ends of an axis that may be logarithmic
_LEAST_LOG_HEIGHT = 1e4  # the same, for the target's values
_TARGET, _BAND, _LIMIT = "#8794a1", "rgba(135,148,161,0.25)", "#a3221b"
_UPPER, _LOWER = [0.37, 1], [0, 0.3]  # the two panels' shares of the height


class Look(NamedTuple):
    """Of the line of one result."""

    name: str  # in the legend
    title: str  # under the pointer
    colour: str
    dash: str = DASHES[0]


class CurvePlot:
    def __init__(
        self,
        output: Output,
        declared: Mapping[str, Output],
        optima: Sequence[Outputs],
        points: int,
        looks: Sequence[Look],
    ) -> None:
        """`optima` has the outputs of each, best first. A line keeps at most so many `points`."""
        self._looks = looks
        self._output, self._declared, self._optima, self._points = output, declared, optima, points
        self._curves = {rank: found for rank, each in enumerate(optima) if (found := self._curve(each))}
        first = next((x for x, _ in self._curves.values()), np.arange(1.0, output.length + 1))
        self._x = first if output.at is None else output.at
        # Against a plain zero, the curve is its own residuals.
        is_zero = output.target is not None and output.sigma is None and not output.target.any()
        self._has_residuals = output.target is not None and not is_zero and bool(self._curves)

    def _curve(self, outputs: Outputs) -> tuple[Floats, Floats] | None:
        """As it was told. One that no goal needs may be missing, or of any length."""
        output, y = self._output, np.ravel(outputs.get(self._output.name, []))
        x = outputs.get(output.axis) if output.axis else output.at
        if x is None and output.axis is None:
            x = np.arange(1.0, y.size + 1)
        return (x.ravel(), y) if x is not None and 0 < x.size == y.size else None

    def traces(self) -> list[Json]:
        """The best optimum comes last, and so lies on top. Dashed lines, which hide less, lie over that."""
        ranks = sorted(self._curves, key=lambda rank: (self._looks[rank].dash != DASHES[0], -rank))
        optima = [each for rank in ranks for each in self._optimum(rank)]
        return [*self._target(), *optima]

    def _line(self, x: Floats, y: Floats, name: str) -> Json:
        kept = outline(y, self._points)
        return {
            "type": "scatter",
            "mode": "lines" if x.size > 1 and _is_ordered(x) else "markers",
            "x": rounded(x[kept]),
            "y": rounded(y[kept]),
            "hovertemplate": f"{name}<br>%{{y:.5~g}} at %{{x:.5~g}}<extra></extra>",
        }

    def _target(self) -> Iterator[Json]:
        output = self._output
        if output.target is None or output.length != self._x.size:
            return
        target = np.broadcast_to(output.target, self._x.shape)
        sigma = None if output.sigma is None else np.broadcast_to(output.sigma, self._x.shape)
        trace = self._line(self._x, target, "target") | {"name": "target", "legendrank": 0}
        if target.size <= min(_MOST_MARKERS, self._points):
            trace |= {"mode": "markers", "marker": {"color": INK, "size": 7, "symbol": "circle-open"}}
            if sigma is not None:
                trace["error_y"] = {"array": rounded(sigma), "color": FAINT, "thickness": 1, "width": 2}
        else:
            trace |= {"line": {"color": _TARGET, "width": 4}, "marker": {"color": _TARGET, "size": 4}}
            if sigma is not None:
                yield from self._band(target, sigma)
        yield trace

    def _band(self, target: Floats, sigma: Floats) -> Iterator[Json]:
        order = np.argsort(self._x, kind="stable")
        edge = {"mode": "lines", "line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"}
        for sign, fill in ((-1, "none"), (1, "tonexty")):
            with np.errstate(over="ignore"):
                line = self._line(self._x[order], (target + sign * sigma)[order], "")
            yield line | edge | {"fill": fill, "fillcolor": _BAND, "hovertemplate": None}

    def _optimum(self, rank: int) -> Iterator[Json]:
        """Its `meta` lets the page show it alone."""
        (name, title, colour, dash), number = self._looks[rank], rank + 1
        look = {
            "name": name,
            "meta": number,
            "legendgroup": str(number),
            "legendrank": number,
            "visible": rank < len(LINES),
            "line": {"color": colour, "width": 1.6, "dash": dash},
            "marker": {"color": colour, "size": 4},
        }
        yield self._line(*self._curves[rank], title) | look
        if self._has_residuals:
            residuals = self._output.residuals(self._optima[rank])
            x = self._curves[rank][0] if self._output.at is None else self._x
            line = self._line(x, residuals, f"residual of {title}") | look
            if line["mode"] == "lines" and x.size <= _MOST_MARKERS:
                line["mode"] = "lines+markers"
            yield line | {
                "yaxis": "y2",
                "showlegend": False,
                "line": {"color": colour, "width": 1, "dash": dash},
            }

    def layout(self) -> Json:
        output = self._output
        across = self._title(output.axis) if output.axis else "point" if output.at is None else ""
        x_axis, y_axis = plain_axis(across), plain_axis(self._title(output.name))
        if _is_spaced_by_ratio(self._x):
            x_axis |= logarithmic(self._x.min(), self._x.max())
            target = output.target
            if target is not None and 0 < target.min() < target.max() / _LEAST_LOG_HEIGHT:
                y_axis |= logarithmic(target.min(), target.max())
        elif across == "point" and self._x.size <= 10:
            x_axis["dtick"] = 1
        layout = {"showlegend": True, "xaxis": x_axis, "yaxis": y_axis, "shapes": list(self._limits())}
        if not self._has_residuals:
            return layout
        title = self._title(output.name, "residual") if output.sigma is None else "residual / sigma"
        return layout | {
            "xaxis": x_axis | {"anchor": "y2"},
            "yaxis": y_axis | {"domain": _UPPER},
            "yaxis2": plain_axis(
                title, domain=_LOWER, zeroline=True, zerolinecolor=FAINT, rangemode="tozero"
            ),
        }

    def _title(self, name: str, instead: str = "") -> str:
        unit = self._declared[name].unit if name in self._declared else None
        return (instead or label(name)) + (f" ({label(unit)})" if unit else "")

    def _limits(self) -> Iterator[Json]:
        for words, limit in (("at least", self._output.at_least), ("at most", self._output.at_most)):
            if limit is not None:
                text = {"text": f"{words} {label(limit)}", "font": {"size": 11, "color": _LIMIT}}
                yield {
                    "type": "line",
                    "xref": "paper",
                    "x0": 0,
                    "x1": 1,
                    "y0": limit,
                    "y1": limit,
                    "line": {"color": _LIMIT, "width": 1, "dash": "dash"},
                    "label": text | {"textposition": "end", "yanchor": "top"},
                }

    def caption(self, selection: str) -> str:
        """`selection` says which results are drawn, if not all are."""
        output, notes = self._output, []
        if output.sigma is not None:
            notes.append("The target is drawn with one sigma to either side.")
        if self._has_residuals:
            notes.append("Beneath are the residuals: the output minus the target.")
        if selection:
            notes.append(selection)
        if max([self._x.size, *(y.size for _, y in self._curves.values())]) > self._points:
            notes.append("Long curves are thinned to the highest and lowest point of each short stretch.")
        return " ".join(notes)


def _is_ordered(x: Floats) -> bool:
    return bool((x[1:] >= x[:-1]).all() or (x[1:] <= x[:-1]).all())


def _is_spaced_by_ratio(x: Floats) -> bool:
    """Whether its points lie more evenly on a logarithmic axis."""
    places = np.unique(x[np.isfinite(x)])
    if places.size < 3 or not 0 < places[0] <= places[-1] / _LEAST_LOG_RATIO:
        return False
    logarithms = np.log(places)
    return bool(np.std(np.diff(logarithms) / np.ptp(logarithms)) < np.std(np.diff(places) / np.ptp(places)))
