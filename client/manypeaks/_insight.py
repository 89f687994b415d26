"""Predictions for any number of settings, in whatever form users give them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from manypeaks._connection import Connection
from manypeaks._requests import build
from manypeaks_files.space import given
from manypeaks_proto import limits
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.tells import MOST_BYTES
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1 import study_pb2

SEEMS_NOISY = (
    "the results seem noisy: those at the same or nearly the same settings disagree. A study that is not "
    "marked noisy takes lucky readings for optima"
)
_MOST_SETTINGS = 10_000  # in one request, which then takes a few seconds at most


def predict(
    connection: Connection, study: study_pb2.Study, points: Iterable[Any], outputs: bool | Iterable[str]
) -> pb.PredictResponse:
    """The replies to as many requests as it takes, as one."""
    names = [each.name for each in study.parameters]
    optional = {each.name for each in study.parameters if each.when}
    listed = [
        {"params": _params(place, each, names, optional)} for place, each in enumerate(_listed(points, study))
    ]
    fields = {"study": study.name} | _wanted(outputs)
    whole = pb.PredictResponse(parameter_names=names)
    size = min(limits.PREDICTIONS, _MOST_SETTINGS // len(names))
    while (done := len(whole.predictions)) < len(listed):
        try:
            request = build(pb.PredictRequest, points=listed[done : done + size], **fields)
            while request.ByteSize() > MOST_BYTES and len(request.points) > 1:
                del request.points[len(request.points) // 2 :]
            reply = connection.call(request)
        except InvalidArgumentError as error:
            raise InvalidArgumentError(_counted_from(done, str(error))) from None
        whole.predictions.extend(reply.predictions)
        whole.warnings.extend([each for each in reply.warnings if each not in whole.warnings])
        size = len(reply.predictions)
    return whole


def _counted_from(first: int, problem: str) -> str:
    return re.sub(r"(?<=^points\[)\d+", lambda place: str(first + int(place[0])), problem)


def _wanted(outputs: bool | Iterable[str]) -> dict[str, Any]:
    if not isinstance(outputs, Iterable):
        return {"skip_outputs": not outputs}
    names = [outputs] if isinstance(outputs, str) else list(outputs)
    return {"output_names": names, "skip_outputs": not names}


def _listed(points: Any, study: study_pb2.Study) -> Iterable[Any]:
    """A table that has a column for each parameter may have others too, as a table of trials does."""
    if given.is_frame(points):
        columns = given.columns_of(points)
        needed = {each.name for each in study.parameters if not (each.when or each.HasField("fixed"))}
        names = [each.name for each in study.parameters if each.name in columns]
        names = names if needed <= columns.keys() else list(columns)
        return [
            dict(zip(names, row, strict=True)) for row in zip(*map(columns.__getitem__, names), strict=True)
        ]
    if isinstance(points, Mapping | str) or not isinstance(points, Iterable):
        raise InvalidArgumentError('predict takes a list of points, even for one, as in predict([{"t": 40}])')
    return points


def _params(place: int, point: Any, names: list[str], optional: set[str]) -> Any:
    """An `optional` parameter that is None or NaN is absent, as in a table or in `x`."""
    row = given.row_of(f"points[{place}]", point, names)
    return {
        name: each for name, each in row.items() if name not in optional or given.plain_cell(each) is not None
    }
