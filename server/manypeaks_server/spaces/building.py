"""A study's `Space`, which is built once, since that can take seconds."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from manypeaks_proto import limits
from manypeaks_server.spaces import specs
from manypeaks_server.spaces.attachments import Attached, Candidates, CandidatesSpec
from manypeaks_server.spaces.recent import Recent
from manypeaks_server.spaces.specs import ParameterSpec
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Value

#: Stored bytes that a cache of spaces may stand for: two of the largest, and some small ones. Once built,
#: they take several times as much.
CACHE_BYTES = 5 * limits.DEFINING_REQUEST_BYTES // 2
_LEAST_WEIGHT = CACHE_BYTES // 256  # so that many small ones are bounded too


class Built(NamedTuple):
    space: Space
    candidates: Candidates | None
    is_strict: bool  # nothing was left out

    def metadata(self, rows: Sequence[Sequence[Value | None]]) -> list[dict[str, str]]:
        """The further columns of the candidate at each of these settings, if there is one."""
        found: list[dict[str, str]] = [{} for _ in rows]
        if self.candidates and rows:
            points, beyond = self.space.encode(rows)
            listed = np.flatnonzero(beyond == 0)
            for place, row in zip(listed, self.space.candidate_rows(points[listed]), strict=True):
                found[place] = self.candidates.metadata(int(row))
        return found


_built = Recent[Built](CACHE_BYTES)


def weight(attached: Attached) -> int:
    return _LEAST_WEIGHT + sum(map(len, attached.values()))


def build(
    parameters: list[ParameterSpec],
    rules: list[str],
    table: CandidatesSpec | None,
    attached: Attached,
    *,
    strict: bool = False,
) -> Built:
    """Raises ParameterError. Candidates and conditions outside the space are left out, unless `strict`."""
    key = json.dumps([parameters, rules, table])
    if (built := _built.get(key)) and (built.is_strict or not strict):
        return built
    declared = [specs.parameter(spec, attached) for spec in parameters]
    when = specs.conditions(parameters)
    candidates = Candidates(attached[table["key"]], table["further"]) if table else None
    columns = candidates.settings(declared) if candidates else None
    space = Space(declared, rules, when, columns, lenient=not strict)
    if strict:  # a new study's first ask should not wait for what its sample needs
        space.spread(np.zeros((1, space.dimensions)))
    kept = candidates if table and table["further"] else None
    return _built.put(key, Built(space, kept, strict), weight(attached) + len(key))
