"""Which row is the header, and what each column holds."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from manypeaks_files.sheets import curves
from manypeaks_files.sheets.cells import is_failure
from manypeaks_files.sheets.numbers import is_number
from manypeaks_files.sheets.sheet_format import (
    COMMON,
    ENDS,
    OF_NEWER_OPTIMA,
    OF_OPTIMA,
    OF_TRIALS,
    ON_RULES,
    ORIGIN,
    OUTPUT,
    UNCERTAINTY,
    WITH_OUTPUTS,
    Headings,
    Role,
    any_output,
    fold,
    read_stamp,
)
from manypeaks_files.sheets.table import Cell, Table, is_blank, letter, quoted, text_of
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name

TRIAL, VALUE, ERROR, STUDY = (Role("own", name) for name in ("trial", "value", "error", "study"))

_STATES = {"", "PENDING", "COMPLETED", "FAILED", "EXPIRED", "RETRACTED"}
_ORIGINS = {
    "",
    "sample",
    "guess",
    "refine",
    "explore",
    "check",
    "measure",
    "swarm",
    "model",
    "start",
    "trace",
}


class HeaderSearch:
    """Is shown rows until one is a header, and remembers the nearest miss for the message."""

    sought, may_be_one_column = "results", False

    def __init__(
        self,
        headings: Headings,
        renamed: Mapping[str, str],
        outcomes: Sequence[Role] = (VALUE,),
        optional: Collection[str] = (),
    ) -> None:
        """`renamed` gives, for some of our headings, the file's.

        A header has all the `outcomes`, and all the parameters but the `optional` ones.
        """
        self.headings, self.outcomes = headings, outcomes
        self._parameters = [Role("parameter", name) for name in headings.parameters if name not in optional]
        self._renamed: dict[str, Role] = {}
        for ours, theirs in renamed.items():
            roles, _ = headings.read(ours)
            if len(roles) != 1 or roles[0] == Role("note", ours):
                raise InvalidArgumentError("--column: " + unknown_name("column", ours, self.nameable()))
            self._renamed[fold(theirs)] = roles[0]
        self._nearest: tuple[set[Role], int, Sequence[Cell]] | None = None
        self._header: Sequence[Cell] = ()

    @property
    def likeliest(self) -> Sequence[Cell]:
        """The header, or else the nearest miss."""
        return self._header or (self._nearest[2] if self._nearest else ())

    def nameable(self) -> list[str]:
        """Those of our headings for which a file may have its own."""
        roles = [Role("parameter", name) for name in self.headings.parameters]
        roles += [Role("output", name) for name in self.headings.outputs]
        return list(map(self.headings.write, [*roles, VALUE, ERROR, TRIAL, Role("constraint", "1")]))

    def _read(self, heading: str) -> tuple[list[Role], int]:
        """What it may mean, and how weak the claim is."""
        if role := self._renamed.get(fold(heading)):
            return [role], 0
        return self.headings.claim(heading)

    def accepts(self, number: int, cells: Sequence[Cell]) -> bool:
        found = {
            Role(role.kind, role.name)
            for cell in cells
            if cell is not None
            for role in self._read(text_of(cell))[0]
            if role.kind != "note"
        }
        if found.issuperset(self.outcomes) and (TRIAL in found or found.issuperset(self._parameters)):
            self._header = cells
            return True
        if any(map(text_of, cells)) and (
            not self._nearest or _likeness(found, cells) > _likeness(*self._nearest[::2])
        ):
            self._nearest = found, number, cells
        return False

    def failure(self) -> InvalidArgumentError:
        wanted = [*self._parameters, *self.outcomes]
        if not self._nearest:
            return InvalidArgumentError(f"it has no table; it needs the columns {self._listed(wanted)}")
        found, number, cells = self._nearest
        missing = [role for role in wanted if role not in found]
        return InvalidArgumentError(
            f"no header has a column for {self._listed(missing)}; the nearest is row {number}, with "
            f"{', '.join(quoted(cell) for cell in cells[:20] if text_of(cell))}. Change the heading, or give "
            f"--column '{self.headings.write(missing[-1])}=HEADING'"
        )

    def _listed(self, roles: list[Role]) -> str:
        return ", ".join(repr(self.headings.write(role)) for role in roles[:20])

    def adopt_outputs(self, table: Table, uid: str) -> None:
        """An export may have outputs that this study lacks. They lie between value and state."""
        titles = list(map(text_of, table.header))
        ours = {title.replace("manypeaks.", ""): place for place, title in enumerate(titles)}
        end = ours.get("state" if "created_at" in ours else "converged", 0)
        if not end or "study" not in ours:
            return
        stamps = filter(None, (read_stamp(text_of(cell)) for cell in _column(table, ours["study"])))
        # The study's own export marks them, so any other column there is a note.
        mark = OUTPUT if all(stamp[1] == uid for stamp in stamps) else ""
        # In JSON, a first row with no value leaves that key to come last.
        start = ours["value"] if ours.get("value", end) < end else len(self.headings.parameters)
        others = {
            titles[place]: cells
            for place in range(start + 1, end)
            if titles[place]
            and titles[place].startswith(mark)
            and self._read(titles[place])[0][0].kind not in ("parameter", "output")
            and all(map(_may_be_output, cells := _column(table, place)))
        }
        has_curves = any(curves.is_bracketed(cell) for cells in others.values() for cell in cells)
        if others and (self.headings.outputs or mark or has_curves):
            unmarked = (any_output(title).name for title in others if OUTPUT not in title)
            names = dict.fromkeys([*self.headings.outputs, *unmarked])
            self.headings = Headings(
                self.headings.parameters,
                names,
                has_outputs=True,
                units=self.headings.units,
                of_trade_offs=self.headings.of_trade_offs,
            )

    def columns(self, table: Table) -> dict[Role, int]:
        """The place of each column. One that means nothing else to us is a note."""
        width = max(len(cells) for _, cells in [(0, table.header), *table.lines])
        titles = [*map(text_of, table.header), *[""] * (width - len(table.header))]
        if absent := self._renamed.keys() - set(map(fold, titles)):
            raise InvalidArgumentError("--column: " + unknown_name("heading", min(absent), titles))
        readings = {
            place: self._read(title or f"column {letter(place)}") for place, title in enumerate(titles)
        }
        ours = _own_columns(table, {roles[0]: place for place, (roles, _) in readings.items()}, self.headings)
        ours.update(WITH_OUTPUTS)
        places: dict[Role, int] = {}
        for place, (roles, weakness) in sorted(readings.items(), key=lambda item: item[1][1]):
            role, where = roles[0], f"column {letter(place)} ({quoted(titles[place])})"
            rival = places.get(role)
            if (role.kind == "own" and role.name not in ours) or (
                rival is not None and readings[rival][1] < weakness
            ):
                role = Role("note", titles[place])
            elif len(roles) > 1:
                raise InvalidArgumentError(f"{where} could be any of {self._listed(roles)}; spell it exactly")
            elif rival is not None and role.kind != "note":
                raise InvalidArgumentError(
                    f"column {letter(rival)} ({quoted(titles[rival])}) and {where} are both for "
                    f"{self._listed([role])}; rename one"
                )
            elif weakness and (wrong := self.headings.wrong_unit(role, self.headings.read(titles[place])[1])):
                if role.kind == "parameter":
                    raise InvalidArgumentError(f"{where}: {wrong}")
                if wrong not in table.warnings:  # a curve may have a thousand columns
                    table.warnings.append(wrong)
            while role in places:
                role = Role("note", f"{role.name} ({letter(place)})")
            places[role] = place
        return dict(sorted(places.items(), key=lambda item: item[1]))


def _likeness(found: set[Role], cells: Sequence[Cell]) -> tuple[int, bool]:
    """To a header. Where no heading is ours, a row of several cells is likelier than a title."""
    return len(found), not found and sum(not is_blank(cell) for cell in cells) > 1


def _column(table: Table, place: int) -> list[Cell]:
    return [cells[place] for _, cells in table.lines if place < len(cells) and not is_blank(cells[place])]


def _may_be_output(cell: Cell) -> bool:
    return curves.is_bracketed(cell) or is_failure(cell) or is_number(cell)


def _own_columns(table: Table, places: Mapping[Role, int], headings: Headings) -> set[str]:
    """Which of our headings mean in this table what they mean to us. A user's own "count" is a note."""

    def texts(name: str) -> Iterator[str]:
        place = places.get(Role("own", name), -1)
        return (text_of(cells[place]) for _, cells in table.lines if 0 <= place < len(cells))

    if table.is_tell:
        return {*COMMON, "key"}
    if not any(map(read_stamp, texts("study"))):
        return set(COMMON) - {"study"}
    states = set(texts("state"))
    is_of_trials = Role("own", "created_at") in places or (any(states) and states <= _STATES)
    is_of_optima = Role("own", "converged") in places and Role("own", "width") in places
    if is_of_trials:
        return {*COMMON, *OF_TRIALS, *([ORIGIN] if set(texts(ORIGIN)) <= _ORIGINS else [])}
    if Role("own", "converged") in places and Role("own", "family") in places:
        return {*COMMON, *OF_OPTIMA, ON_RULES, *headings.of_trade_offs}
    if is_of_optima and Role("own", "flat_directions") in places:
        words = (*ENDS, UNCERTAINTY)
        ends = (role.name for role in places if role.kind == "own" and role.name.partition(" ")[0] in words)
        return {*COMMON, *OF_OPTIMA, *OF_NEWER_OPTIMA, ON_RULES, *ends}
    return {*COMMON, *(OF_OPTIMA if is_of_optima else ())}
