"""The process that runs a user's function: one line of JSON in for each trial, and one line out."""

import contextlib
import importlib
import importlib.util
import json
import operator
import os
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from manypeaks._worker.evaluation import Function, failure


def _import(source: str) -> ModuleType:
    if not source.endswith(".py"):
        sys.path.insert(0, os.getcwd())
        return importlib.import_module(source)
    file = Path(source).resolve()
    spec = importlib.util.spec_from_file_location(file.stem, file)
    if not (file.is_file() and spec and spec.loader):
        raise FileNotFoundError(f"there is no file {file}")
    sys.path.insert(0, str(file.parent))
    module = importlib.util.module_from_spec(spec)
    sys.modules.setdefault(file.stem, module)
    spec.loader.exec_module(module)
    return module


def main(reference: str) -> None:
    # The pipes are moved aside, so that whatever the function prints goes to stderr and it reads nothing.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr

    def reply(content: Any) -> None:
        print(json.dumps(content), file=replies, flush=True)

    source, _, name = reference.rpartition(":")
    try:
        module = _import(source)
        function = Function(operator.attrgetter(name)(module))
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno
            for frame in traceback.extract_tb(error.__traceback__)
            if frame.filename == os.path.realpath(source)
        ]
        reply(failure(f"{type(error).__name__}: {error}" + (f" (line {lines[-1]})" if lines else "")))
        return
    reply({"file": module.__file__})
    for line in requests:
        request = json.loads(line)
        os.environ["MANYPEAKS_TRIAL"] = str(request["trial"])
        reply(function(request["trial"], request["params"]))


if __name__ == "__main__":
    with contextlib.suppress(BrokenPipeError):  # the worker has died
        main(sys.argv[1])
