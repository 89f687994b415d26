"""What the commands print: results on stdout, and everything else on stderr."""

import codecs
import io
import json
import logging
import re
import shlex
import sys
from collections.abc import Iterable, Sequence

from google.protobuf.message import Message
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from manypeaks import _families, _optima_table
from manypeaks._optima_table import number as number
from manypeaks._records import Optimum, Status
from manypeaks_files.parameters import units_of
from manypeaks_proto import json_writer

_ESCAPE = "manypeaks-escape"
_KEPT_SPACE = "\ue000"  # a private character, one cell wide
_FEW_TRADE_OFFS = 12  # are listed rather than summed up

stderr = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)


def escape_what_stdout_lacks() -> None:
    """On Windows, a stdout that goes to a file or a pipe has a code page, which lacks most of Unicode."""
    warned = False

    def escape(error: UnicodeError) -> tuple[str | bytes, int]:
        nonlocal warned
        if not warned:
            warned = True
            warn(
                f"stdout's encoding, {sys.stdout.encoding}, lacks some characters, which are written as "
                "escapes such as \\u03bb. Set PYTHONIOENCODING=utf-8, or use --json"
            )
        return codecs.backslashreplace_errors(error)

    codecs.register_error(_ESCAPE, escape)
    # With any other handler, the user has chosen what is to happen.
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        sys.stdout.reconfigure(errors=_ESCAPE)


def _as_written(text: str) -> str:
    """With the escapes that stdout would make, so that columns line up."""
    if getattr(sys.stdout, "errors", None) != _ESCAPE:
        return text
    return text.encode(sys.stdout.encoding, _ESCAPE).decode(sys.stdout.encoding)


def printable(text: str) -> str:
    """A stored text must not be able to drive the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def note(text: str) -> None:
    stderr.print(printable(text))


def warn(text: str) -> None:
    note(f"warning: {text}")


class WarningHandler(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)

    def emit(self, record: logging.LogRecord) -> None:
        warn(self.format(record))


def print_json(message: Message) -> None:
    print(json.dumps(json_writer.to_dict(message), indent=2))


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count} {one if count == 1 else many or one + 's'}"


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], *, wrap_last: bool = False) -> None:
    """A cell is never cut to fit the terminal, since a shortened number is a wrong one."""
    texts = [[_as_written(printable(cell)) for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column, heading in enumerate(headings):
        numeric = all(re.fullmatch(r"[-+.\de/ ±]*", row[column]) for row in texts)
        wraps = wrap_last and column == len(headings) - 1
        table.add_column(
            Text(_as_written(printable(heading))),
            justify="right" if numeric else "left",
            no_wrap=not wraps,
            overflow="fold",
        )
    for row in texts:  # Rich would strip the spaces that align a cell's ±
        table.add_row(*(Text(cell.rstrip(" ").ljust(len(cell), _KEPT_SPACE)) for cell in row))
    console = Console(highlight=False)
    if not (wrap_last and console.is_terminal):
        console.width = 1_000_000
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().replace(_KEPT_SPACE, " ").splitlines()))


def parameter_headings(study: Status) -> list[str]:
    return _optima_table.headed(study.parameters, units_of(study.parameters))


def print_optima(optima: Sequence[Optimum], study: Status, typed: str, *, rows: bool = False) -> None:
    """Many trade-offs are summed up, unless `rows` asks for them. `typed` is the study's name or file."""
    if not optima:
        note("No optima yet: the study has no feasible result.")
        return
    units, are_trade_offs = units_of(study.parameters), len(study.objectives) > 1
    caption = (
        f"{_families.count(optima)} ({_families.aims(study.objectives, study.outputs)}):" * are_trade_offs
    )
    if are_trade_offs and not rows and len(optima) > _FEW_TRADE_OFFS:
        print_sections(_families.sections(optima, caption, study.outputs, units))
        note(f"`manypeaks optima {shlex.quote(typed)} --limit 20` lists an even choice, and --rows all.")
        return
    print_sections(
        _optima_table.sections(
            optima,
            caption,
            ranges=True,
            declared=study.outputs,
            units=units,
            further=study.candidate_columns,
        )
    )


def print_sections(sections: Sequence[_optima_table.Section], *, follows: bool = False) -> None:
    for position, (sentence, table) in enumerate(sections, follows):
        if sentence:
            print("\n" * bool(position) + printable(sentence))
        if table:
            print_table(table[0], table[1:])
