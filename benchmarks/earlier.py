"""The product as it was at an earlier commit, for benchmarks that run it beside the present code."""

import io
import os
import subprocess
import tarfile
from pathlib import Path

from tests.support.processes import ROOT


def extract(commit: str, folder: Path) -> Path:
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def variables(root: Path) -> dict[str, str]:
    """What makes another process import the packages under `root`."""
    folders = {package.parent for package in root.glob("*/manypeaks*")}
    return {"PYTHONPATH": os.pathsep.join(map(str, sorted(folders)))}
