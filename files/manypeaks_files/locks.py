"""Files that another program has open. Windows lets nobody replace those, and sometimes nobody read them."""

import contextlib
import time
from pathlib import Path

_PAUSES = (0.05, 0.1, 0.2, 0.4)  # seconds; a virus scanner or an indexer holds a new file only briefly


def reason(error: OSError) -> str:
    """Windows reports a file that is in use as one that we have no right to."""
    hint = "; if it is open in a spreadsheet, close it" if isinstance(error, PermissionError) else ""
    return f"{error.strerror or error}{hint}"


def replace(draft: Path, path: Path) -> None:
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause)
    draft.replace(path)
