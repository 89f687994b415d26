"""A parameter as users write it, in a study file or in Python."""

from collections.abc import Mapping
from typing import Any

from manypeaks_proto import json_reader
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1 import study_pb2


def parameter_fields(name: str, spec: Any) -> dict[str, Any]:
    """The checked fields of a `Parameter` message, from a pair of bounds or a mapping."""
    spec = spec.tolist() if hasattr(spec, "tolist") else spec
    if (
        isinstance(spec, list | tuple)
        and len(spec) == 2
        and not any(isinstance(each, str | bool) for each in spec)
    ):
        spec = {"low": spec[0], "high": spec[1]}
    if not isinstance(spec, Mapping):
        raise InvalidArgumentError(
            f"parameter {name!r}: expected a pair of low and high, or keys such as low, high and choices, "
            f"not {spec!r}"
        )
    fields = {"name": name, **spec}
    try:
        json_reader.from_dict(study_pb2.Parameter, fields)
    except InvalidArgumentError as error:
        raise InvalidArgumentError(f"parameter {name!r}: {error}") from None
    return fields
