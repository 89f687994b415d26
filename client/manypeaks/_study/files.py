"""A study's results from and to files and tables."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from manypeaks._sheets import exporting, importing
from manypeaks._study.handle import Handle
from manypeaks_files.importing.planning import Options
from manypeaks_files.importing.storing import Imported


class Files(Handle):
    def import_file(
        self,
        path: str | os.PathLike[str],
        *,
        columns: Mapping[str, str] | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        percent: str | Mapping[str, str] | None = None,
        sheet: str | None = None,
    ) -> Imported:
        """Store the results in a CSV, xlsx, ods or JSON file, which is checked whole first.

        Rows that this study handed out are told, and others are added as outside results. Importing the same
        rows again adds nothing.

        Args:
            path: the file. Its content decides the format, not its name.
            columns: the file's headings, where they are not ours, such as {"value": "Yield"}.
            decimal: "." or ",", if the file leaves it in doubt.
            encoding: the code page, such as "cp1250", if the file is not Unicode.
            percent: "number" if 82.8% is 82.8, or "fraction" if it is 0.828, should the study leave it in
                doubt. Or one for each column, such as {"value": "number", "constraint 1": "fraction"}.
            sheet: the worksheet, if several have results.
        """
        options = Options(columns or {}, encoding, decimal, sheet, percent)
        remarks: list[str] = []
        imported = importing.import_file(
            self._connection, self._message(), Path(path), options, remarks.append
        )
        for remark in remarks:
            warnings.warn(remark, stacklevel=2)
        return imported

    def export(self, path: str | os.PathLike[str], *, optima: bool = False, overwrite: bool = False) -> None:
        """Write every trial, or the optima, to a .csv, .tsv, .xlsx or .jsonl file.

        Args:
            path: the file to write. The end of its name gives the format.
            optima: write the optima in place of the trials.
            overwrite: replace any file of that name. Without it, only an earlier export is replaced, and
                only if nothing has been typed into it since.
        """
        exporting.export(self._connection, self._message(), Path(path), optima=optima, overwrite=overwrite)

    def to_dataframe(self, optima: bool = False) -> Any:
        """Every trial, or the optima, as a pandas DataFrame with the columns of `export`.

        Args:
            optima: give the optima in place of the trials.
        """
        return exporting.to_dataframe(exporting.sheet_of(self._connection, self._message(), optima=optima))
