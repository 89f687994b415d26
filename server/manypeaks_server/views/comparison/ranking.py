"""Where a trial stands in the whole list of optima."""

import functools
import math
from typing import NamedTuple

import numpy as np

from manypeaks_proto import limits
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1 import study_pb2
from manypeaks_server.definition import Definition
from manypeaks_server.searches import observations
from manypeaks_server.searches.cache import Found
from manypeaks_server.trials import outcomes, states
from manypeaks_server.views import annotations, optima
from manypeaks_server.views.readers import Question
from manypeaks_storage.rows import COMPLETED, TrialRow
from manypeaks_storage.transactions import Reading
from manypeaks_swarm import origins
from manypeaks_swarm.arrays import Floats

Design = pb.GetComparisonResponse.Design
Neighbour = pb.GetComparisonResponse.Neighbour

_FEWEST = 2  # trials to compare unless others are named
_WIDEST = 0.25  # of a range, along each axis: farther off, a trial is not around an optimum


class Surroundings(NamedTuple):
    point: Floats
    radius: float  # within which no other optimum is nearer


def neighbour(row: TrialRow, distance: float) -> Neighbour:
    return Neighbour(
        trial=row.id,
        distance=distance,
        value=row.value,
        feasible=outcomes.is_feasible(row),
        origin=origins.word(row.origin),
    )


class Ranking:
    def __init__(self, reading: Reading, found: Found) -> None:
        self._reading, self._found, self._definition = reading, found, Definition.of(reading)
        self._entries = list(found.unthinned or found.optima)
        self._ids = [int(each.id) for each in self._entries]
        #: How many of the entries are of interest. They are the first.
        self.count = len(found.unthinned or optima.selected(self._definition, found, Question()))

    def of_most_interest(self) -> list[int]:
        """The starred optima, other starred trials, and then the best optima or the ends of the front."""
        stars = states.find(self._reading, [each.trial for each in self._reading.starred()])
        heirs = annotations.inherited(self._reading, self._definition, self._ids)
        starred = {row.id for row in stars if row.state == COMPLETED}
        starred = (starred - {each.trial for each in heirs.values()}) | heirs.keys()
        chosen = [number for number in self._ids if number in starred] + sorted(starred - set(self._ids))
        best = self._ids[: self.count]
        spare = best[:1] + best[-1:] if self._definition.goals.are_several else best[:_FEWEST]
        kept = list(dict.fromkeys(chosen + spare))[: min(max(len(chosen), _FEWEST), limits.COMPARED)]
        return [number for number in dict.fromkeys(self._ids + kept) if number in kept]

    def place(self, design: Design, row: TrialRow) -> None:
        [point], [is_inside] = observations.locate(self._definition, [row], {})
        design.name, design.set_aside = f"trial {row.id}", not is_inside
        if row.id in self._ids:
            self._place_entry(design, self._ids.index(row.id))
        elif self._ids:
            distances = self._definition.space.distance(self._points, point)
            design.nearest.CopyFrom(neighbour(self._rows[int(distances.argmin())], float(distances.min())))

    def _place_entry(self, design: Design, index: int) -> None:
        design.rank = index + 1
        design.optimum.CopyFrom(self._message(index))
        if not self._definition.goals.are_several:
            design.name = f"optimum {design.rank}"
        if index:
            design.previous = self._ids[index - 1]
        if index + 1 < len(self._ids):
            design.next = self._ids[index + 1]

    def _message(self, index: int) -> study_pb2.Optimum:
        """A page of the list that has only this entry. Its star depends on the other optima."""
        request, found = pb.ListOptimaRequest(skip_outputs=True), self._found
        if self._definition.goals.are_several:
            found = found._replace(optima=[self._entries[index]])
        else:
            request.within, request.limit, request.page_token = math.inf, index + 1, str(index)
        return optima.list_optima(self._reading, request, found).optima[0]

    def surroundings(self, row: TrialRow) -> Surroundings:
        """Of an entry. Trade-offs lie side by side, so they do not bound each other's."""
        space, index = self._definition.space, self._ids.index(row.id)
        widest = min(_WIDEST * math.sqrt(space.dimensions), 1 - _WIDEST)  # another choice is 1 away
        if self._definition.goals.are_several:
            return Surroundings(observations.locate(self._definition, [row], {})[0][0], widest)
        distances = np.delete(space.distance(self._points, self._points[index]), index)
        return Surroundings(self._points[index], float((distances / 2).min(initial=widest)))

    @functools.cached_property
    def _rows(self) -> list[TrialRow]:
        return states.find(self._reading, self._ids)

    @functools.cached_property
    def _points(self) -> Floats:
        return observations.locate(self._definition, self._rows, {})[0]
