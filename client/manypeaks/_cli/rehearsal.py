"""A study file's study in memory, to choose one setting and score its result without storing anything."""

import contextlib
import copy
import math
from collections.abc import Iterator, Mapping
from typing import Any

from manypeaks._cli import common
from manypeaks._cli.common import Opened
from manypeaks._records import Trial
from manypeaks._worker.evaluation import Outcome
from manypeaks._worker.outbox import Outbox
from manypeaks_files.parameters import Spec, Specs, is_fixed, is_present, specs_of
from manypeaks_files.study_file import StudyFile
from manypeaks_proto import values
from manypeaks_proto.errors import InvalidArgumentError

_ROW = "start, row 1: "  # how the service names the only start that it was given
_SEED = 0  # for a file that has none, so that the same command evaluates the same setting
_ROUNDING = 1e-9  # of a step


@contextlib.contextmanager
def rehearsal(file: StudyFile) -> Iterator["Rehearsal"]:
    request = copy.deepcopy(file.request)
    if not request.HasField("seed"):
        request.seed = _SEED
    if not request.HasField("budget"):  # the file of a study that exists may leave it out
        request.budget = 1
    with common.connect(":memory:") as connection:
        try:
            with file.resolved.naming_rows():
                opened = Opened(connection, connection.call(request).study)
        except InvalidArgumentError as error:
            raise InvalidArgumentError(f"{file.path}: {error}") from None
        opened.study.update(clear=["start"])
        yield Rehearsal(file, opened)


class Rehearsal:
    def __init__(self, file: StudyFile, opened: Opened) -> None:
        self._file, self._opened = file, opened
        self.study = opened.message
        self.specs: Specs = specs_of(self.study.parameters)

    def setting(self, given: Mapping[str, Any], base: Trial | None) -> tuple[Trial, str]:
        """One that the study allows and that has the `given` values, and where the rest of it comes from."""
        for usual, source in self._defaults(base):
            if trial := self._allowed(usual, given):
                return trial, source
        if given:
            self._enqueue(given)
        return self._ask(), "the search's choice"

    def score(self, params: dict[str, Any], outcome: Outcome) -> Trial:
        """The trial that a worker would have stored."""
        stored: list[int] = []
        outbox = Outbox(self._opened.study, "", self._file.folder, lambda trial, *_: stored.append(trial))
        outbox.add(None, params, outcome)
        outbox.deliver()
        return self._opened.study.trial(stored[0])

    def _defaults(self, base: Trial | None) -> Iterator[tuple[dict[str, Any], str]]:
        if base:
            yield base.params, f"trial {base.id}"
            return
        middle = {name: _middle(spec) for name, spec in self.specs.items() if not is_fixed(spec)}
        for start in self._file.request.start[:1]:
            first = {name: each for name, each in values.get_all(start.params).items() if each is not None}
            yield middle | first, "the first start"
            yield first, "the first start"
        yield middle, "the middle of the ranges"

    def _allowed(self, usual: dict[str, Any], given: Mapping[str, Any]) -> Trial | None:
        whole = usual | dict(given)
        present = {name: each for name, each in usual.items() if is_present(name, whole, self.specs)}
        try:
            self._enqueue(present | dict(given))
        except InvalidArgumentError:
            return None
        return self._ask()

    def _enqueue(self, start: Mapping[str, Any]) -> None:
        try:
            self._opened.study.enqueue([dict(start)])
        except InvalidArgumentError as error:
            raise InvalidArgumentError(f"--param: {str(error).removeprefix(_ROW)}") from None

    def _ask(self) -> Trial:
        if not (batch := self._opened.study.ask()):
            raise InvalidArgumentError(f"{self._file.path}: there is no setting to evaluate: {batch.message}")
        return batch[0]


def _middle(spec: Spec) -> Any:
    """Or the first choice."""
    if "choices" in spec:
        return spec["choices"][0]
    if "levels" in spec:
        return spec["levels"][(len(spec["levels"]) - 1) // 2]
    low, high = spec["low"], spec["high"]
    middle = math.sqrt(low) * math.sqrt(high) if spec.get("log") else low / 2 + high / 2
    if step := spec.get("step") or spec.get("integer"):
        middle = low + step * math.floor((middle - low) / step + _ROUNDING)
    return round(middle) if spec.get("integer") else float(f"{middle:.15g}")
