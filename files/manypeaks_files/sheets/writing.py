"""A sheet as the bytes of a file, in each format that we write."""

import json
import math
from typing import Any

from manypeaks_files.sheets import output_cells, sheet_writer
from manypeaks_files.sheets.columns import VALUE
from manypeaks_files.sheets.sheet_writer import Sheet

FORMATS = ("csv", "tsv", "xlsx", "jsonl")


def to_bytes(sheet: Sheet, kind: str) -> bytes:
    if kind == "xlsx":
        from manypeaks_files.sheets import workbooks

        return workbooks.to_bytes(sheet)
    if kind == "jsonl":
        return "".join(_json_line(sheet, row) for row in sheet.rows).encode()
    return sheet_writer.csv_bytes(sheet, "\t" if kind == "tsv" else ",")


def _json_line(sheet: Sheet, row: list[Any]) -> str:
    """A blank is null, except that a blank value is left out, since null would mean a failure."""
    record = {
        heading: output_cells.mapped(cell, _in_json)
        for role, heading, cell in zip(sheet.roles, sheet.keys, row, strict=True)
        if cell is not None or role != VALUE
    }
    return json.dumps(record) + "\n"


def _in_json(cell: Any) -> Any:
    return sheet_writer.plain(cell) if isinstance(cell, float) and not math.isfinite(cell) else cell
