"""Saved state: JSON values and plain arrays, never pickle.

`flatten` and `restore` convert between an algorithm's dataclasses and such plain state. `dumps` and `loads`
convert between plain state and the bytes of a checkpoint:

    CRC-32 of the rest (4 bytes) | length of the JSON (8 bytes) | JSON | the arrays' bytes, in turn

Integers are little-endian. In the JSON an array is {"$array": [dtype, shape, order, offset]}.
"""

import dataclasses
import json
import struct
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

_HEADER = struct.Struct("<IQ")


class SnapshotError(ValueError):
    """Saved state is damaged, or in a format that this release does not know."""


def flatten(state: Any, *, copy: bool = True) -> Any:
    """A plain deep copy of nested dataclasses, lists, tuples, dicts, arrays and random generators.

    An object that is referred to twice comes back as two objects. Without `copy`, the arrays are the
    state's own, so the result holds only until the state next changes.
    """
    if type(state) in (float, int, bool):  # most items, and the other tests are slow
        return state
    if isinstance(state, np.ndarray):
        return state.copy(order="K") if copy else state
    if isinstance(state, np.generic):
        return state.item()
    if isinstance(state, np.random.Generator):
        return {"$generator": state.bit_generator.state}
    if dataclasses.is_dataclass(state):
        fields = {
            field.name: flatten(getattr(state, field.name), copy=copy) for field in dataclasses.fields(state)
        }
        return {"$class": type(state).__name__, **fields}
    if isinstance(state, list):
        return [flatten(item, copy=copy) for item in state]
    if isinstance(state, tuple):
        return {"$tuple": [flatten(item, copy=copy) for item in state]}
    if isinstance(state, dict):
        if all(isinstance(key, str) for key in state):
            return {key: flatten(item, copy=copy) for key, item in state.items()}
        return {"$items": [[flatten(key), flatten(item, copy=copy)] for key, item in state.items()]}
    if state is None or isinstance(state, bool | int | float | str):
        return state
    raise TypeError(f"cannot save a {type(state).__name__}")


def restore(plain: Any, classes: Iterable[type]) -> Any:
    """The inverse of `flatten`, building only the given dataclasses."""
    known = {each.__name__: each for each in classes}

    def build(item: Any) -> Any:
        if isinstance(item, np.ndarray):
            return item.copy(order="K")
        if isinstance(item, list):
            return [build(each) for each in item]
        if not isinstance(item, dict):
            return item
        if "$generator" in item:
            generator = np.random.default_rng(0)
            generator.bit_generator.state = item["$generator"]
            return generator
        if "$tuple" in item:
            return tuple(build(item["$tuple"]))
        if "$items" in item:
            return {build(key): build(each) for key, each in item["$items"]}
        fields = {key: build(each) for key, each in item.items() if key != "$class"}
        return known[item["$class"]](**fields) if "$class" in item else fields

    try:
        return build(plain)
    except (KeyError, TypeError, ValueError) as error:
        raise SnapshotError(f"the saved state does not fit this release: {error!r}") from error


def check_format(saved: dict[str, Any], known: int) -> None:
    """A search in any other format is rebuilt from its results."""
    if saved.get("format") != known:
        raise SnapshotError(
            f"the saved state has format {saved.get('format')}, and this release reads {known}"
        )


def dumps(plain: dict[str, Any]) -> bytes:
    return b"".join(pieces(plain))


def _framed(text: bytes, buffers: Sequence[bytes | memoryview]) -> list[bytes | memoryview]:
    checksum = zlib.crc32(struct.pack("<Q", len(text)) + text)
    for buffer in buffers:
        checksum = zlib.crc32(buffer, checksum)
    return [_HEADER.pack(checksum, len(text)), text, *buffers]


def _laid_out(array: Any, offset: int) -> tuple[dict[str, Any], Any]:
    """Its description, and what to write. The memory order is kept, since it changes how sums round."""
    flags = array.flags
    fortran = flags.f_contiguous and not flags.c_contiguous
    described = {"$array": [array.dtype.str, array.shape, "F" if fortran else "C", offset]}
    return described, array.T if fortran else array


def pieces(plain: dict[str, Any]) -> list[bytes | memoryview]:
    """The bytes of `dumps`, without a copy of the arrays."""
    buffers: list[memoryview] = []
    size = 0

    def place(array: Any) -> Any:
        nonlocal size
        if not isinstance(array, np.ndarray) or array.dtype.kind not in "biuf":
            raise TypeError(f"cannot save a {type(array).__name__}")
        described, content = _laid_out(array, size)
        buffers.append(np.ascontiguousarray(content).reshape(-1).view(np.uint8).data)
        size += array.nbytes
        return described

    text = json.dumps(plain, default=place, separators=(",", ":")).encode()
    return _framed(text, buffers)


def loads(data: bytes | bytearray) -> dict[str, Any]:
    """Plain state whose arrays are views of `data`; `restore` copies them."""
    arrays_start = _arrays_start(data)

    def fetch(item: dict[str, Any]) -> Any:
        return _array(item, data, arrays_start) if "$array" in item else item

    plain: dict[str, Any] = json.loads(data[_HEADER.size : arrays_start], object_hook=fetch)
    return plain


def _arrays_start(data: bytes | bytearray) -> int:
    if len(data) < _HEADER.size or _HEADER.unpack_from(data)[0] != zlib.crc32(memoryview(data)[4:]):
        raise SnapshotError("the saved state is damaged: its checksum is wrong")
    return int(_HEADER.size + _HEADER.unpack_from(data)[1])


def _array(described: dict[str, Any], data: bytes | bytearray, arrays_start: int) -> Any:
    dtype, shape, order, offset = described["$array"]
    return np.ndarray(shape, dtype, data, arrays_start + offset, order=order)
