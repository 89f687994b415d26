"""What the writer and the reader of a sheet agree on: headings, the study's stamp, and guarded text."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from manypeaks_files.parameters import Specs, units_of
from manypeaks_files.sheets import units
from manypeaks_proto.declared import Declared
from manypeaks_proto.v1 import study_pb2

#: The columns that mean something to us in anyone's sheet.
COMMON = ("trial", "value", "error", "study")
#: The columns that do so only in an export of trials, or of optima. Elsewhere "state" may well be "liquid".
OF_TRIALS = ("state", "feasible", "worker", "created_at", "finished_at", "key")
OF_OPTIMA = ("converged", "width", "on_bound", "count", "standard_error", "key")
#: Later additions to them. In an export from before that, the same headings are those of the user's notes.
ORIGIN = "origin"
OF_NEWER_OPTIMA = ("flat_directions", "estimate", "estimate_error", "margin")
ON_RULES = "on_rules"
#: Only a study with several objectives has these, and the columns of `of_objectives`.
OF_TRADE_OFFS = ("family", "shortfall")
#: The ends of a parameter's range, in an export of optima: "low NAME" and "high NAME".
ENDS = ("low", "high")
#: And in a fit, "uncertainty NAME".
UNCERTAINTY = "uncertainty"
#: The fields of a result in JSON that go with its outputs.
WITH_OUTPUTS = ("keep_usable", "output_errors")
#: Before the name of an output that a parameter has too, or that the study does not declare.
OUTPUT = "output."

_OURS = "manypeaks."
_NOTE = "metadata."
_ASKED = "asked "
_POINT = re.compile(r"(?s)(.+?) ?\[([0-9]{1,7})\]")
_STAMP = re.compile(r"(.*)\s#([0-9a-f]{16,64})", re.IGNORECASE)
_FORMULA = re.compile(r"[=@]|[-+](?!\d+(\.\d+)?\Z)")
# A place in a text where some spreadsheet would begin a new cell, with a formula next. Quotes are no help:
# between semicolons, those around a cell of a CSV file are plain characters. LibreOffice drops a NUL.
_BREAK = r"([,;\t\r\n\0])"
# A negative number that is a whole cell there is no formula.
_THEN_FORMULA = r"""(?=(?:[\\"]|[^\S\t\r\n])*+(?:[=@]|[-+](?!\d+(?:\.\d+)?(?:\r?(?!\0)\1|\Z))))"""
_INNER_FORMULA = re.compile(_BREAK + _THEN_FORMULA)
_ESCAPED_FORMULA = re.compile(_BREAK + r"\\" + _THEN_FORMULA)


class Role(NamedTuple):
    """What a column holds. A constraint's name is its number, from 1."""

    kind: Literal["parameter", "own", "constraint", "asked", "note", "output"]
    name: str
    point: int | None = None  # of a curve that takes several columns, the first that this one holds


def fold(text: str) -> str:
    """`text` without the differences that a reader would not notice or mind."""
    plain = re.sub("[\ufeff\u200b]", "", unicodedata.normalize("NFKC", text))
    return " ".join(plain.casefold().replace("_", " ").split())


_OWN = {fold(name): name for name in (*COMMON, *OF_TRIALS, ORIGIN, *OF_OPTIMA, *OF_NEWER_OPTIMA, ON_RULES)}


class _Names:
    """Finds names by their exact spelling, or else by a like one."""

    def __init__(self, names: list[str]) -> None:
        self.exact = set(names)
        self.folded: dict[str, list[str]] = {}
        for name in names:
            self.folded.setdefault(fold(name), []).append(name)

    def find(self, text: str) -> list[str]:
        return [text] if text in self.exact else self.folded.get(fold(text), [])


class Headings:
    """The headings of one study's sheets.

    A parameter keeps its name, and so does an output unless a parameter has it. Any other column makes way.
    """

    def __init__(
        self,
        parameters: Iterable[str],
        outputs: Iterable[str] = (),
        *,
        has_outputs: bool = False,
        units: Mapping[Role, str] | None = None,
        of_trade_offs: Sequence[str] = (),
    ) -> None:
        """`has_outputs` is for a sheet that has some, though all are marked with `OUTPUT`."""
        self.of_trade_offs = of_trade_offs
        self.parameters, self.outputs = list(parameters), list(outputs)
        self.units = units or {}
        self._parameters, self._outputs = _Names(self.parameters), _Names(self.outputs)
        self._has_outputs = has_outputs or bool(self.outputs)
        self._own = _OWN | {fold(name): name for name in WITH_OUTPUTS if self._has_outputs}
        self._own |= {fold(name): name for name in of_trade_offs}
        self._of_parameters = (*ENDS, UNCERTAINTY) if self._has_outputs else ENDS

    @classmethod
    def of(cls, specs: Specs, outputs: Declared | None = None) -> "Headings":
        units = {Role("parameter", name): unit for name, unit in units_of(specs).items()}
        if outputs:
            units |= {Role("output", name): unit for name in outputs.names if (unit := outputs.unit(name))}
        own = [*OF_TRADE_OFFS, *of_objectives(outputs)] if outputs and outputs.traded else []
        return cls(specs, outputs.names if outputs else (), units=units, of_trade_offs=own)

    def unit(self, role: Role) -> str:
        return self.units.get(Role(role.kind, role.name), "")

    def write_with_unit(self, role: Role) -> str:
        """A parameter's unit is left out only if the heading would then be another column's."""
        heading = units.with_unit(role.name, self.unit(role))
        is_ours = role.kind == "parameter" and self.read(heading) == ([role], self.unit(role))
        return heading if is_ours else self.write(role)

    def write(self, role: Role) -> str:
        if role.kind == "parameter":
            return role.name
        if role.kind == "output":
            return self._write_output(role)
        if role.kind == "note" and self.read(role.name) == ([role], None):
            return role.name
        prefixes = {"own": "", "constraint": "constraint ", "asked": _ASKED, "note": _NOTE}
        heading = prefixes[role.kind] + role.name
        while self._is_taken(heading):
            heading = _OURS + heading
        return heading

    def _write_output(self, role: Role) -> str:
        heading = role.name if role.point is None else f"{role.name}[{role.point}]"
        if self._roles(heading) == [role]:
            return heading
        heading = OUTPUT + heading
        while self._is_taken(heading):
            heading = _OURS + heading
        return heading

    def _is_taken(self, heading: str) -> bool:
        return bool(self._parameters.find(heading) or self._output_roles(heading))

    def read(self, heading: str) -> tuple[list[Role], str | None]:
        """What a heading may mean, and the unit that must be taken off before it does."""
        if roles := self._roles(heading):
            return roles, None
        for compound in (False, True):
            parts = units.split(heading, compound=compound)
            if parts and (roles := self._roles(parts[0])) and (not compound or self.unit(roles[0])):
                return roles, parts[1]
        return [Role("note", heading)], None

    def claim(self, heading: str) -> tuple[list[Role], int]:
        """What a heading may mean, and how weak its claim is beside that of another column, from 1."""
        roles, unit = self.read(heading)
        return roles, 1 if unit is None else 2 if units.is_same(unit, self.unit(roles[0])) else 3

    def wrong_unit(self, role: Role, given: str | None) -> str | None:
        """What to say of a column that has another unit than the study's."""
        unit = self.unit(role)
        if not (given and unit) or units.is_same(given, unit):
            return None
        return (units.doubt if role.kind == "output" else units.mismatch)(role.name, given, unit)

    def _roles(self, heading: str) -> list[Role]:
        if heading in self._outputs.exact and heading not in self._parameters.exact:
            return [Role("output", heading)]
        if names := self._parameters.find(heading):
            return [Role("parameter", name) for name in names]
        if roles := self._output_roles(heading):
            return roles
        heading = re.sub(rf"\A(?:{re.escape(_OURS)})+", "", heading, flags=re.IGNORECASE)
        folded = fold(heading)
        if heading.lower().startswith(_NOTE) and heading[len(_NOTE) :]:
            return [Role("note", heading[len(_NOTE) :])]
        if self._has_outputs and heading.lower().startswith(OUTPUT) and (rest := heading[len(OUTPUT) :]):
            return self._output_roles(rest) or [any_output(rest)]
        if heading in self.of_trade_offs:  # two objectives' names may fold alike
            return [Role("own", heading)]
        if folded in self._own:
            return [Role("own", self._own[folded])]
        if constraint := re.fullmatch(r"constraint ?([1-9][0-9]{0,3})?", folded):
            return [Role("constraint", constraint[1] or "1")]
        if folded.startswith(_ASKED):
            return [Role("asked", name) for name in self._parameters.find(heading[len(_ASKED) :])]
        word, _, rest = heading.partition(" ")
        names = self._parameters.find(rest) if word in self._of_parameters else []
        return [of_parameter(word, name) for name in names]

    def _output_roles(self, heading: str) -> list[Role]:
        if not self.outputs:
            return []
        whole, part = self._outputs.find(heading), any_output(heading)
        if whole or part.point is None:
            return [Role("output", name) for name in whole]
        return [Role("output", name, part.point) for name in self._outputs.find(part.name)]


def any_output(heading: str) -> Role:
    """What a heading means, given that it is an output's."""
    found = _POINT.fullmatch(heading)
    return Role("output", found[1], int(found[2])) if found else Role("output", heading)


def of_parameter(word: str, parameter: str) -> Role:
    """A column that an export of optima has for each parameter: one of `ENDS`, or `UNCERTAINTY`."""
    return Role("own", f"{word} {parameter}")


def of_objectives(declared: Declared) -> list[str]:
    """The misfit, which unlike the other objectives is no output, and then each one's estimate."""
    return [name for name in declared.traded if name not in declared.names] + [
        estimate_of(name) for name in declared.traded
    ]


def estimate_of(objective: str) -> str:
    return f"estimate {objective}"


def stamp(study: study_pb2.Study) -> str:
    """Says where a row came from. It is in every row, so that it outlives sorting, cutting and pasting."""
    return f"{study.name} #{study.uid}"


def read_stamp(text: str) -> tuple[str, str] | None:
    """The study's name and uid."""
    found = _STAMP.fullmatch(text)
    return (found[1], found[2].lower()) if found else None


def is_formula(text: str) -> bool:
    return bool(_FORMULA.match(text))


def guard(text: str, delimiter: str | None = None) -> str:
    """Put an apostrophe before text that a spreadsheet would run, or that a reader would trim.

    In a file with this `delimiter`, another one may split the text. If a formula would follow, the text gets
    the apostrophe, and a backslash at each such place. An apostrophe there too would not do, since ordinary
    text such as `bad flag; '-x'` would then pass for guarded.
    """
    guarded = "'" + text if _needs_guard(text) else text
    is_risky = delimiter and any(found[1] != delimiter for found in _INNER_FORMULA.finditer(text))
    return _escaped(text) if is_risky or unguard(guarded) != text else guarded


def unguard(text: str) -> str:
    """The text that `guard` was given, or else `text` without its padding."""
    if text[:1] != "'":
        return text.strip()
    original, count = _ESCAPED_FORMULA.subn(r"\1", text[1:])
    if count and _escaped(original) == text:
        return original
    return text[1:] if _needs_guard(text) else text.strip()


def _escaped(text: str) -> str:
    return "'" + _INNER_FORMULA.sub(r"\1\\", text)


def _needs_guard(text: str) -> bool:
    core = text.lstrip("'")
    return not core or core != core.strip() or is_formula(core)
