"""JSON as a table: one key a column, or results and trials in the forms of the HTTP API."""

import itertools
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from manypeaks_files.sheets import sheet_format
from manypeaks_files.sheets.columns import ERROR, STUDY, HeaderSearch
from manypeaks_files.sheets.sheet_format import WITH_OUTPUTS, Headings, Role
from manypeaks_files.sheets.table import Cell, Table, Verbatim
from manypeaks_proto import limits
from manypeaks_proto.declared import Declared
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1 import study_pb2

_GAP = r"(?:[\s\ufeff,]|(?://|#|```).*)*+"  # what may stand between objects
_MOST_COLUMNS = 4 * limits.PARAMETERS + limits.CONSTRAINTS + limits.OUTPUTS + 1000
_NESTED: dict[str, Any] = {"params": "parameter", "asked_params": "asked", "metadata": "note"}
_RESULT_FIELDS = set(study_pb2.Result.DESCRIPTOR.fields_by_name)
_BOOKKEEPING = (set(study_pb2.Trial.DESCRIPTOR.fields_by_name) - _RESULT_FIELDS) | {"key"}
_STATES = ("PENDING", "COMPLETED", "FAILED", "EXPIRED", "RETRACTED")

_Object = dict[str, Any]


def is_json(text: str) -> bool:
    return bool(re.match(_GAP + r'(\[\s*)?\{\s*["}]', text))


def read(text: str, search: HeaderSearch, study: study_pb2.Study) -> Table:
    places: dict[str, int] = {}
    lines, forms = [], _Forms(search.headings, study)
    for number, item in forms.rows(_documents(text)):
        cells = {places.setdefault(key, len(places)): cell for key, cell in item.items()}
        lines.append((number, _Sparse(cells)))
        if len(places) > _MOST_COLUMNS:
            raise InvalidArgumentError(f"row {number}: there are over {_MOST_COLUMNS} different keys")
    header = list(map(Verbatim, places))
    if not search.accepts(1, header):
        # No row has a value if all have failed, or if they are ours and have yet to be filled in.
        lacking = [search.headings.write(role) for role in search.outcomes]
        header += [Verbatim(heading) for heading in lacking if heading not in places]
        may_lack_it = forms.has_trials or any(search.headings.write(own) in places for own in (STUDY, ERROR))
        if not may_lack_it or not search.accepts(1, header):
            raise search.failure()
    return Table(header, list(lines), is_tell=forms.has_tell)


class _Sparse(Sequence[Cell]):
    """A row that takes no memory for the keys that only other rows have."""

    def __init__(self, cells: dict[int, Cell]) -> None:
        self._cells, self._length = cells, max(cells, default=-1) + 1

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, place: Any) -> Any:
        return self._cells.get(place)

    def __iter__(self) -> Iterator[Cell]:
        return map(self._cells.get, range(self._length))


def _documents(text: str) -> Iterator[tuple[int, Any]]:
    """One a line, or spread over lines, each with the line that it starts on."""
    decoder, gap = json.JSONDecoder(object_pairs_hook=_without_repeats), re.compile(_GAP)
    position, counted, line = 0, 0, 1
    while (position := gap.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        line, counted = line + text.count("\n", counted, position), position
        try:
            item, position = decoder.raw_decode(text, position)
        except json.JSONDecodeError as error:
            where = f"line {error.lineno}, character {error.colno}"
            raise InvalidArgumentError(f"{where} is not valid JSON: {error.msg}") from None
        except (ValueError, RecursionError) as error:
            raise InvalidArgumentError(f"line {line} is not valid JSON: {error}") from None
        yield line, item


def _without_repeats(pairs: list[tuple[str, Any]]) -> _Object:
    found: _Object = {}
    for key, item in pairs:
        if found.setdefault(key, item) is not item:
            raise ValueError(f"the key {key[:60]!r} is given twice")
    return found


class _Forms:
    """Turns each form of JSON into rows, whose keys are headings."""

    def __init__(self, headings: Headings, study: study_pb2.Study) -> None:
        self._headings, self._study, self._declared = headings, study, Declared.of(study)
        self._own = {name: headings.write(Role("own", name)) for name in (*_RESULT_FIELDS, "study")}
        self._always_present = sum(not parameter.when for parameter in study.parameters)
        self.has_tell = self.has_trials = False

    def rows(self, documents: Iterator[tuple[int, Any]]) -> Iterator[tuple[int, _Object]]:
        for line, document in documents:
            items = (row for item in _listed(document) for row in self._rows(item))
            for number, row in zip(itertools.count(line), items):
                if row is None:
                    raise InvalidArgumentError(
                        f'row {number} is not a JSON object such as {{"x": 1, "value": 0.5}}'
                    )
                yield number, row

    def _rows(self, item: Any) -> Iterator[_Object | None]:
        """None stands for something that is no object."""
        if self._wraps(item, "optima"):
            raise InvalidArgumentError(
                "it is a list of optima that does not say whose they are; write them with `export --optima`"
            )
        key = next((key for key in ("results", "trials") if self._wraps(item, key)), None)
        for each in _listed(item[key]) if key else [item]:
            if not isinstance(each, dict):
                yield None
            elif key == "results":
                self.has_tell = True
                yield self._stamp(item) | self._result(each)
            elif _is_trial(each, listed=key == "trials"):
                self.has_trials = True
                yield self._result(_result_of(each, self._declared))
            elif self._needs_its_trial(each):
                yield self._stamp({}) | self._result(each)
            else:
                yield self._result(each) if isinstance(each.get("params"), dict) else self._flat(each)

    def _wraps(self, item: Any, key: str) -> bool:
        """Whether `item` only holds rows under `key`, and is no row that has a note of that name."""
        if not (isinstance(item, dict) and isinstance(item.get(key), list | dict)):
            return False
        return item.keys().isdisjoint(("params", "trial", "value", *self._headings.parameters))

    def _needs_its_trial(self, item: _Object) -> bool:
        """Whether it is a result that has a meaning only as in a tell, since it leaves out settings."""
        if "trial" not in item or item.keys() - _RESULT_FIELDS or item.keys() & self._headings.parameters:
            return False
        params = item.get("params")
        return not isinstance(params, dict) or len(params) < self._always_present

    def _stamp(self, tell: _Object) -> _Object:
        """As over HTTP, a tell's trials are those of the study that gets it, unless it names another."""
        name, uid = (_unboxed(tell.get(key)) for key in ("study", "study_uid"))
        if not uid and name and name != self._study.name:
            return {}
        stamp = sheet_format.stamp(self._study)
        return {self._own["study"]: Verbatim(f"{name or '?'} #{uid}" if uid else stamp)}

    def _result(self, item: _Object) -> _Object:
        """As lenient as the HTTP API, which takes a list of one for an item, and an item for a list."""
        lenient: _Object = {}
        for key, content in item.items():
            if key in ("params", "asked_params") and isinstance(content, dict):
                lenient[key] = {name: _unboxed(each) for name, each in content.items()}
            elif key in ("outputs", *WITH_OUTPUTS) and not content:
                continue
            elif key == "constraints" and not _is_words(content):
                lenient[key] = [] if _unboxed(content) is None else list(map(_unboxed, _listed(content)))
            elif key in _RESULT_FIELDS and key not in (*_NESTED, "outputs"):
                # Beside `params`, a parameter that is called "value" is not what "value" means.
                is_taken = self._own[key] in item
                lenient[key if is_taken else self._own[key]] = _unboxed(content)
            elif key not in _NESTED or content:
                lenient[key] = content
        return self._flat(lenient)

    def _flat(self, item: _Object) -> _Object:
        row: _Object = {}
        is_output = "outputs" not in item and "constraints" in self._headings.outputs
        for key, content in item.items():
            if key in _NESTED and isinstance(content, dict):
                for name, each in content.items():
                    row[self._headings.write(Role(_NESTED[key], name))] = _cell(each)
            elif key == "outputs" and isinstance(content, dict) and self._headings.outputs:
                for name, each in content.items():
                    row[self._headings.write(Role("output", name))] = "null" if each is None else _cell(each)
            elif key == "constraints" and isinstance(content, list) and not is_output:
                for place, each in enumerate(content, 1):
                    heading = self._headings.write(Role("constraint", str(place)))
                    row[heading] = "null" if each is None else _cell(each)
            else:
                row[key] = "null" if content is None and key == self._own["value"] else _cell(content)
        return row


def _is_trial(item: _Object, *, listed: bool) -> bool:
    has_fields = "id" in item and isinstance(item.get("params"), dict)
    return has_fields and (listed or (item.get("state") in _STATES and "created_at" in item))


def _result_of(trial: _Object, declared: Declared) -> _Object:
    """The null value and the error of a trial that has not failed are no failure."""
    result = {key: each for key, each in trial.items() if key not in _BOOKKEEPING}
    if trial.get("state", "FAILED") != "FAILED" and result.get("value") is None:
        result.pop("value", None)
        if trial["state"] != "PENDING":
            result.pop("error", None)
    if result.get("outputs") and isinstance(constraints := result.get("constraints"), list):
        result["constraints"] = declared.told_constraints(constraints, str(result.get("error") or ""))
        result["keep_usable"] = True
    return {"trial": trial["id"]} | result


def _is_words(content: Any) -> bool:
    return isinstance(content, str) and not re.search(r"\d", content)


def _listed(content: Any) -> list[Any]:
    return content if isinstance(content, list) else [content]


def _unboxed(content: Any) -> Any:
    """R writes every number as a list of one, and both R and MATLAB write an empty list for nothing."""
    if isinstance(content, list) and len(content) == 1:
        return content[0]
    return None if content in ([], {}) else content


def _cell(content: Any) -> Cell:
    if isinstance(content, dict | list):
        try:
            return Verbatim(json.dumps(content, ensure_ascii=False))
        except RecursionError:
            raise InvalidArgumentError("its JSON is nested too deeply") from None
    return Verbatim(content) if isinstance(content, str) else content
