"""A study's settings, in the form that is stored."""

import dataclasses
import functools
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from manypeaks_proto import limits
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.values import Scalar
from manypeaks_server import checks
from manypeaks_server.spaces import building, specs
from manypeaks_server.spaces.attachments import Attached, CandidatesSpec
from manypeaks_server.spaces.recent import Recent
from manypeaks_server.spaces.specs import ParameterSpec
from manypeaks_storage.transactions import Reading
from manypeaks_swarm import options, registry
from manypeaks_swarm.goals import GoalError, Goals
from manypeaks_swarm.search import Problem, Search
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.conditions import When
from manypeaks_swarm.space.parameters import ParameterError, Value

# One output, with those keys of the Output message that are set, other than its name.
OutputSpec = dict[str, Any]

_JSON_NUMBER_BYTES = 25


@dataclass(frozen=True)
class Definition:
    parameters: list[ParameterSpec]
    algorithm: str
    options: dict[str, Scalar | None]
    seed: int
    maximize: bool = False
    noisy: bool = False
    within: float | None = None
    tolerance: float | None = None
    metadata: dict[str, str] = field(default_factory=dict)
    stop_when_settled: bool = False
    outputs: dict[str, OutputSpec] = field(default_factory=dict)
    # Of the curves whose target is one number, as the first result showed them.
    lengths: dict[str, int] = field(default_factory=dict)
    rules: list[str] = field(default_factory=list)
    candidates: CandidatesSpec | None = None
    # The candidates and descriptors themselves, which are stored apart.
    attached: Attached = field(default_factory=dict, compare=False, repr=False)

    @staticmethod
    @functools.lru_cache(maxsize=256)
    def parse(text: str) -> "Definition":
        """Without its attachments, so not for anything that needs the `space`."""
        stored = Definition(**json.loads(text))
        if algorithm := registry.ALGORITHMS.get(stored.algorithm):
            for each in dataclasses.fields(algorithm.options_type):  # some may be newer than the study
                stored.options.setdefault(each.name, cast(Scalar, each.default))
        return stored

    @staticmethod
    def of(reading: Reading) -> "Definition":
        """With its attachments, which are fetched only if this process does not have them."""
        text = reading.study.definition
        definition = Definition.parse(text)
        if not definition._attachment_keys:
            return definition
        if whole := _whole.get(text):
            return whole
        attached = {key: reading.attachment(key) for key in definition._attachment_keys}
        return _whole.put(text, dataclasses.replace(definition, attached=attached), building.weight(attached))

    @functools.cached_property
    def _attachment_keys(self) -> set[str]:
        keys = {spec["descriptors"] for spec in self.parameters if "descriptors" in spec}
        return keys | {self.candidates["key"]} if self.candidates else keys

    def to_json(self) -> str:
        stored = (each.name for each in dataclasses.fields(self) if each.compare)
        return json.dumps({name: getattr(self, name) for name in stored})

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(spec["name"] for spec in self.parameters)

    @functools.cached_property
    def when(self) -> When:
        return specs.conditions(self.parameters)

    @functools.cached_property
    def goals(self) -> Goals:
        return Goals(self.outputs, self.lengths)

    @functools.cached_property
    def _built(self) -> building.Built:
        return building.build(self.parameters, self.rules, self.candidates, self.attached)

    @functools.cached_property
    def space(self) -> Space:
        return self._built.space

    @property
    def further_columns(self) -> list[str]:
        """Of the candidates: those that are not parameters."""
        return self.candidates["further"] if self.candidates else []

    @property
    def further_bytes(self) -> int:
        """The most that they add to one trial in a reply."""
        return self.candidates["row_bytes"] if self.candidates else 0

    def further_cells(self, rows: Sequence[Sequence[Value | None]]) -> list[dict[str, str]]:
        """By further column, the cells of the candidate at each of these settings."""
        return self._built.metadata(rows)

    def has_goals_of(self, other: "Definition") -> bool:
        """The order counts, since it is that of the objectives, the residuals and the limits."""
        return list(self.outputs.items()) == list(other.outputs.items())

    @property
    def sign(self) -> float:
        """Turns a user's value into the one that the search minimises, and back."""
        return -1.0 if self.maximize else 1.0

    @functools.cached_property
    def settings_bytes(self) -> int:
        """The most that one trial's params take in a reply."""
        size = 52 + self.further_bytes  # with its id and origin
        for spec in self.parameters:
            widths = [len(json.dumps(choice)) for choice in specs.listed_values(spec)]
            size += len(json.dumps(spec["name"])) + max([_JSON_NUMBER_BYTES, *widths]) + 8
        return size

    @property
    def most_trials_in_reply(self) -> int:
        return max(1, (limits.REPLY_BYTES - limits.DEFINITION_BYTES // 2) // self.settings_bytes)

    def new_search(self, budget: int, seed: int) -> Search[Any]:
        goals = self.goals
        problem = Problem(
            self.space,
            max(1, budget),
            self.noisy,
            self.tolerance,
            self.within,
            goals.residual_count,
            goals.weighted,
            objectives=max(1, len(goals.objectives)),
        )
        return registry.start(self.algorithm, problem, self.options, seed)

    def checked(self, budget: int, maximize: bool | None = None, *, strict: bool = False) -> "Definition":
        """The same with every option filled in, and its goals' direction.

        Raises unless a search can start from it, or if `maximize` is against that direction. With `strict`,
        a candidate or a value in `when` that lies outside the space is refused rather than left out.
        """
        checks.between("budget", budget, 1, limits.INT32)
        checks.between("seed", self.seed, 0, limits.INT32)
        checks.label("algorithm", self.algorithm, limits.NAME_LENGTH)
        checks.count("options", self.options, limits.METADATA_KEYS)
        for name, setting in self.options.items():
            checks.label("an option's name", name, limits.NAME_LENGTH)
            checks.length(f"option {name!r}", str(setting), limits.NAME_LENGTH)
        for name, distance in (("within", self.within), ("tolerance", self.tolerance)):
            if distance is not None and not 0 <= distance < math.inf:
                raise InvalidArgumentError(f"{name} must be a finite number of at least 0, not {distance}")
        checks.metadata(self.metadata)
        self._check_sizes()
        self._check_outputs()
        try:
            building.build(self.parameters, self.rules, self.candidates, self.attached, strict=strict)
            self._check_algorithm()
            resolved = self.new_search(budget, self.seed).options
        except (GoalError, ParameterError, options.OptionError) as error:
            raise InvalidArgumentError(str(error)[: 2 * limits.TEXT_LENGTH]) from None
        attached = {key: self.attached[key] for key in self._attachment_keys}
        return dataclasses.replace(
            self, options=dataclasses.asdict(resolved), maximize=self._direction(maximize), attached=attached
        )

    def _check_algorithm(self) -> None:
        if self.goals.are_several and not registry.find(self.algorithm).can_trade_off:
            names = ", ".join(repr(each.name) for each in self.goals.objectives)
            raise InvalidArgumentError(
                f"the algorithm {self.algorithm!r} takes one objective, not several objectives ({names}). "
                f"Use the algorithm {registry.DEFAULT!r}, or keep one and give the others a limit (at_least, "
                "at_most)"
            )

    def _direction(self, maximize: bool | None) -> bool:
        if not self.goals.objective:
            return self.maximize
        if maximize not in (None, self.goals.maximize):
            raise InvalidArgumentError(
                f"maximize is {json.dumps(maximize)}, but the {'first ' * self.goals.are_several}objective "
                f"is {self.goals.objective}. The outputs decide the direction, so leave maximize out"
            )
        return self.goals.maximize

    def _check_outputs(self) -> None:
        checks.count("outputs", self.outputs, limits.OUTPUTS)
        for name, spec in self.outputs.items():
            if not name.strip():
                raise InvalidArgumentError("an output's name is empty")
            checks.label("an output's name", name, limits.NAME_LENGTH)
            for key in ("unit", "axis"):
                checks.label(f"output {name!r}: {key}", spec.get(key, ""), limits.NAME_LENGTH)
        lists = (each for spec in self.outputs.values() for each in spec.values() if isinstance(each, list))
        checks.numbers("the outputs' target, sigma and at", sum(map(len, lists)))

    def _check_sizes(self) -> None:
        checks.count("parameters", self.parameters, limits.PARAMETERS)
        for spec in self.parameters:
            specs.check_size(spec)
        size = len(json.dumps([*self.parameters, *self.rules]))
        if size > limits.DEFINITION_BYTES:
            what = "parameters and rules" if self.rules else "parameters"
            raise InvalidArgumentError(
                f"{what} take {size} bytes, and the limit is {limits.DEFINITION_BYTES}"
            )


_whole = Recent[Definition](building.CACHE_BYTES)
