"""What one row of a sheet says."""

import math
from dataclasses import dataclass, field
from typing import Any

from manypeaks_files.sheets.numbers import Shown
from manypeaks_files.sheets.sheet_format import Role


@dataclass(slots=True, eq=False)
class Row:
    number: int
    params: dict[str, Any] = field(default_factory=dict)  # without the blank ones
    value: Shown | None = None
    error: str = ""
    constraints: list[Shown] = field(default_factory=list)
    asked: dict[str, Any] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    trial: int | None = None
    label: str = ""  # the trial cell, whatever it holds
    origin: tuple[str, str] | None = None  # the name and uid in its stamp
    key: str = ""
    is_mean: bool = False  # an optimum of a noisy study, whose value no one trial had
    outputs: dict[str, Any] = field(default_factory=dict)  # each a number or a list, without the blank ones
    output_errors: dict[str, str] = field(default_factory=dict)  # why the others are not to be waited for
    keep_usable: bool = False  # a study has stored it, so it is not refused for what a worker left in it
    unfilled: Role | None = None  # in a row that is partly filled in, the first cell that it waits for

    def own_trial(self, uid: str) -> int | None:
        """The id of its trial, if its stamp is that of the study with this uid."""
        return self.trial if self.origin and self.origin[1] == uid else None

    @property
    def has_result(self) -> bool:
        return not self.unfilled and (self.value is not None or bool(self.error or self.outputs))

    @property
    def failed(self) -> bool:
        """Whatever the goals make of its outputs."""
        if self.value is None:
            return bool(self.error) or not self.outputs
        return not math.isfinite(self.value) or any(map(math.isnan, self.constraints))
