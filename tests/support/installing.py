"""Installs the package outside the checkout."""

import os
import subprocess
import sys
import sysconfig
import venv

from tests.support.processes import ROOT, environment


def call(*command, cwd):
    done = subprocess.run(command, cwd=cwd, env=environment(PYTHONPATH=""), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def from_wheel(folder):
    call(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=ROOT)
    return next(folder.glob("*.whl"))


def install(package, home):
    """Makes an environment in `home`, and returns its folder of packages.

    It borrows our third-party libraries, so that no test needs the network.
    """
    venv.create(home)
    site = sysconfig.get_path("purelib", vars={"base": home})
    with open(os.path.join(site, "libraries.pth"), "w") as borrowed:
        borrowed.write(sysconfig.get_path("purelib"))
    flags = ["--no-deps", "--no-build-isolation", "--no-index", "--no-compile", "--ignore-installed"]
    call(home / "bin/python", "-m", "pip", "install", *flags, package, cwd=home)
    return site
