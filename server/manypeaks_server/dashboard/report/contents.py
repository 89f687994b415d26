"""Reads all that a report shows."""

import contextlib
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from manypeaks_files.parameters import is_fixed, specs_of
from manypeaks_proto import json_writer, limits
from manypeaks_proto.declared import Declared
from manypeaks_proto.errors import (
    FailedPreconditionError,
    InvalidArgumentError,
    NotFoundError,
    UnimplementedError,
)
from manypeaks_proto.v1 import service_pb2 as pb

#: Takes a type of request and its fields, adds the study's name, and gives the reply.
Call = Callable[..., Any]
Json = dict[str, Any]

_MOST_AXES = 4  # the file holds a map for each ordered pair of them
_CURVE_BYTES = 20_000_000  # past which no further outputs' curves are added
_OLDER_SERVER = (UnimplementedError, NotFoundError)  # over gRPC, and over HTTP
_TRIALS = re.compile(rf"\s*\d{{1,9}}\s*(,\s*\d{{1,9}}\s*){{1,{limits.COMPARED - 1}}}", re.ASCII)


@dataclass(frozen=True)
class Contents:
    overview: pb.GetOverviewResponse
    comparison: pb.GetComparisonResponse
    data: Json  # for the page's scripts


def trials_in(text: str) -> list[int]:
    """Those that a user has named to be compared."""
    if text and not _TRIALS.fullmatch(text):
        raise InvalidArgumentError(
            f"compare needs the numbers of two or three trials, as in 12,40, not {text[:60]!r}"
        )
    return [int(each) for each in text.split(",") if each]


def read(call: Call, x: str | None, y: str | None, compare: Sequence[int]) -> Contents:
    overview, comparison = call(pb.GetOverviewRequest, x=x, y=y), pb.GetComparisonResponse()
    with contextlib.suppress(*() if compare else _OLDER_SERVER):
        comparison = call(pb.GetComparisonRequest, trials=compare)
    data = _of_study(call, overview) | _of_designs(call, comparison)
    return Contents(overview, comparison, data | {"importance": _importance(call, overview)})


def _of_study(call: Call, overview: Any) -> Json:
    """The overview, and the other maps and curves that the reader may choose."""

    def again(**fields: str) -> Any:
        """None if the study has moved on, since the plots would then not match the table."""
        reply = call(pb.GetOverviewRequest, **fields)
        return reply if reply.optima == overview.optima else None

    (axes, maps), pages = _maps(overview, again), _curves(overview, again)
    shown = json_writer.to_dict(overview) | {"axes": axes, "curve_names": _names(pages)}
    return {"overview": shown, "maps": maps, "curves": pages[1:]}


def _of_designs(call: Call, comparison: Any) -> Json:
    trials = [each.trial.id for each in comparison.designs]
    if not trials:
        return {"comparison": None}
    pages = _curves(comparison, lambda curve: call(pb.GetComparisonRequest, trials=trials, curve=curve))
    varied = set(_varied(comparison.study))
    names = [each.parameter for each in comparison.differences if each.parameter in varied]
    slices = [
        (name, call(pb.GetSlicesRequest, trials=trials, parameter_names=names[: limits.SLICED], output=name))
        for name in Declared.of(comparison.study).traded or [""]
    ]
    for _, reply in slices if names[limits.SLICED :] else ():
        reply.caption += f" Only the {limits.SLICED} most different of {len(names)} parameters are drawn."
    return {
        "comparison": json_writer.to_dict(comparison) | {"curve_names": _names(pages)},
        "comparedCurves": pages[1:],
        "slices": [[name, json_writer.to_dict(reply)] for name, reply in slices],
    }


def _importance(call: Call, overview: Any) -> list[tuple[str, Json]]:
    found = []
    for name in Declared.of(overview.study).traded or [""]:
        with contextlib.suppress(FailedPreconditionError, *_OLDER_SERVER):
            reply = call(pb.GetImportanceRequest, output=name or None)
            found.append((name or "the value", json_writer.to_dict(reply)))
    return found


def _varied(study: Any) -> Iterator[str]:
    return (name for name, spec in specs_of(study.parameters).items() if not is_fixed(spec))


def _maps(overview: Any, again: Call) -> tuple[list[str], list[Json]]:
    names, maps = list(overview.parameter_names), []
    first = list(dict.fromkeys([overview.x, overview.y, *_varied(overview.study)]))[:_MOST_AXES]
    axes = sorted(first, key=names.index)
    for x, y in itertools.product(axes, repeat=2):
        if (other := again(x=x, y=y)) is None:
            return [], []
        plot = next(each for each in other.plots if each.name == "map")
        maps.append({"x": x, "y": y, "plot": json_writer.to_dict(plot)})
    return axes, maps


def _curves(reply: Any, again: Call) -> list[list[Json]]:
    """Their plots, in the groups that the service draws together."""
    pages, left, size = [], list(reply.curve_names), 0
    while left and reply and (plots := [plot for plot in reply.plots if plot.name == "curve"]):
        pages.append(list(map(json_writer.to_dict, plots)))
        size += sum(len(plot.figure) for plot in plots)
        if left := left[len(plots) :] if size < _CURVE_BYTES else []:
            reply = again(curve=left[0])
    return pages


def _names(pages: list[list[Json]]) -> list[str]:
    return [plot["output"] for plots in pages for plot in plots]
