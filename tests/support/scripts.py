"""A user's Python program, in a process of its own."""

import subprocess
import sys

from tests.support.processes import environment


def run_script(source, folder, *arguments, status=0):
    """What it printed. `status` may be None, for any."""
    script = folder / "program.py"
    script.write_text(source)
    done = subprocess.run(
        [sys.executable, script, *map(str, arguments)],
        cwd=folder,
        env=environment(),
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert status in (None, done.returncode), done.stdout + done.stderr
    assert "Traceback" not in done.stderr or status != 0, done.stderr
    return done.stdout.strip()
