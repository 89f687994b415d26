"""Finding a command's program and scripts, on POSIX and on Windows."""

import os
import re
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path

from manypeaks._worker import processes
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.values import Scalar

_BATCH_SUFFIXES = (".bat", ".cmd")
SCRIPT_SUFFIXES = (
    *(".py", ".sh", ".m", ".r", ".jl", ".js", ".pl", ".rb", ".tcl", ".jar", ".ps1", ".vbs"),
    *_BATCH_SUFFIXES,
)
_CMD_SYNTAX = re.compile(r'[&|<>^%!"\r\n]')


def working_folder(folder: Path) -> Path:
    """On Windows, resolving turns a mapped drive into a UNC path, in which cmd.exe refuses to work."""
    return Path(os.path.abspath(folder)) if processes.WINDOWS else folder.resolve()


def find(folder: Path, name: str) -> str:
    """What to start for `name`. A program on the PATH keeps its bare name, for a cluster's own PATH."""
    if "{" in name:
        return name
    has_folder = "/" in name or os.sep in name
    found = _which(str(folder / os.path.expanduser(name)) if has_folder else name)
    if found is None and name in ("python", "python3"):
        return sys.executable
    if found is None and os.path.isfile(folder / name):
        remedy = "make it executable" if has_folder else f"write ./{name}"
        raise InvalidArgumentError(
            f"objective: cannot run {name!r}; {remedy}, or put its interpreter before it"
        )
    if found is None:
        where = f"in {folder}" if has_folder else "on the PATH"
        apart = "; give each argument as an item of its own" if " " in name and not has_folder else ""
        raise InvalidArgumentError(f"objective: there is no program {name!r} {where}{apart}")
    # Windows itself tries no ending but .exe, and looks in the worker's folder, not in the command's.
    by_itself = not processes.WINDOWS or (found.lower().endswith(".exe") and os.path.isabs(found))
    return found if has_folder else name if by_itself else os.path.abspath(found)


def _which(name: str) -> str | None:
    """Before Python 3.12, `which` tries the endings in PATHEXT only on a name without a folder."""
    endings = os.environ.get("PATHEXT", ".COM;.EXE;.BAT;.CMD").lower().split(";") if processes.WINDOWS else []
    if name.lower().endswith(tuple(filter(None, endings))):
        endings = []
    return next(filter(None, (shutil.which(name + ending) for ending in (*endings, ""))), None)


def script(folder: Path, argument: str) -> str:
    """A script beside the study file is found from any working folder."""
    is_script = argument.lower().endswith(SCRIPT_SUFFIXES) and os.path.isfile(folder / argument)
    return str(folder / argument) if is_script else argument


def check_arguments(program: str, settings: Mapping[str, Scalar]) -> None:
    """Windows runs a batch file through cmd.exe, which would take part of a text for commands of its own."""
    if processes.WINDOWS and program.lower().endswith(_BATCH_SUFFIXES):
        for name, setting in settings.items():
            if isinstance(setting, str) and _CMD_SYNTAX.search(setting):
                raise InvalidArgumentError(
                    f"a batch file cannot be given {setting!r} as an argument; pass {{{name}}} in a template"
                )
