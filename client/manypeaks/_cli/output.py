"""What the commands print: results on stdout, and everything else on stderr."""

import json
import logging
import re
from collections.abc import Iterable, Sequence

from google.protobuf.message import Message
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from manypeaks._optima_table import cells
from manypeaks._optima_table import number as number
from manypeaks._records import Optimum
from manypeaks_proto import json_writer

stderr = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)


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
    texts = [[printable(cell) for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column, heading in enumerate(headings):
        numeric = all(re.fullmatch(r"[-+.\de/ ±]*", row[column]) for row in texts)
        wraps = wrap_last and column == len(headings) - 1
        table.add_column(
            Text(heading), justify="right" if numeric else "left", no_wrap=not wraps, overflow="fold"
        )
    for row in texts:
        table.add_row(*map(Text, row))
    console = Console(highlight=False)
    if not (wrap_last and console.is_terminal):
        console.width = 1_000_000
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_optima(optima: Sequence[Optimum]) -> None:
    if not optima:
        note("No optima yet: the study has no feasible result.")
        return
    headings, *rows = cells(optima)
    print_table(headings, rows)
