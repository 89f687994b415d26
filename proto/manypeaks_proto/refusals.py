"""The refusal of a tell: one error that names every result at fault, wherever each fault was found."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from manypeaks_proto.errors import ManypeaksError
from manypeaks_proto.v1.service_pb2 import TellRequest

NOTHING_STORED = "no result of this call was stored"
_MOST_SHOWN = 5
_POSITION = re.compile(r"(?:\A|; )results\[([0-9]{1,10})\]")
_ENDING = re.compile(rf"(; and [0-9]+ more)?(; {NOTHING_STORED})?\Z")


class Faults:
    """The results at fault in one request. The error takes its kind from the first of them."""

    def __init__(self, request: TellRequest) -> None:
        self._request = request
        self._kinds: dict[int, type[ManypeaksError]] = {}
        self._lines: dict[int, str] = {}  # what follows "results[7]" in the message

    def __bool__(self) -> bool:
        return bool(self._kinds)

    def add(self, position: int, kind: type[ManypeaksError], line: Callable[[], str]) -> None:
        """Positions come in order. Only the first few lines are written, since one may be slow to word."""
        self._kinds[position] = kind
        if len(self._lines) < _MOST_SHOWN:
            self._lines[position] = line()

    def merge(self, error: ManypeaksError, positions: Sequence[int]) -> None:
        """Take in the refusal of a request that held only the results at `positions`."""
        text, *pieces = _POSITION.split(_ENDING.sub("", str(error), count=1))
        lines = {error.results[0]: f": {text}"} if text else {}
        lines |= {int(number): line for number, line in zip(pieces[::2], pieces[1::2], strict=True)}
        for index in error.results:
            self._kinds.setdefault(positions[index], type(error))
            if index in lines:
                self._lines.setdefault(positions[index], lines[index])

    def check_the_rest(self, call: Callable[[TellRequest], Any]) -> None:
        """Add what the service finds in the other results. Nothing is stored."""
        others = [position for position in range(len(self._request.results)) if position not in self._kinds]
        if not others:
            return
        rest = part_of(self._request, others)
        rest.validate_only, rest.request_id = True, ""
        try:
            call(rest)
        except ManypeaksError as error:
            if error.results:  # any other refusal can wait until these faults are mended
                self.merge(error, others)

    def refusal(self, ending: str = NOTHING_STORED) -> ManypeaksError:
        positions = sorted(self._kinds)
        lines = [f"results[{each}]{self._lines[each]}" for each in sorted(self._lines)[:_MOST_SHOWN]]
        if len(positions) > len(lines):
            lines.append(f"and {len(positions) - len(lines)} more")
        if len(self._request.results) > 1:
            lines.append(ending)
        trials = trials_at(self._request, positions)
        return self._kinds[positions[0]]("; ".join(lines), results=positions, trials=trials)


def part_of(request: TellRequest, positions: Iterable[int]) -> TellRequest:
    """The same request with only the results at `positions`."""
    fields = {field.name: content for field, content in request.ListFields() if field.name != "results"}
    results = request.results
    return TellRequest(results=[results[position] for position in positions], **fields)


def trials_at(request: TellRequest, positions: Iterable[int]) -> list[int]:
    results = request.results
    return [trial for position in positions if (trial := results[position].trial)]


def to_bitmap(positions: Sequence[int]) -> bytes:
    bitmap = bytearray(max(positions) // 8 + 1)
    for position in positions:
        bitmap[position // 8] |= 1 << position % 8
    return bytes(bitmap)


def from_bitmap(bitmap: bytes) -> list[int]:
    return [position for position in range(8 * len(bitmap)) if bitmap[position // 8] >> position % 8 & 1]
