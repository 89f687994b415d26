"""An integration costs nothing to those who do not use it."""

import sys

from tests.support.installing import call
from tests.support.processes import ROOT

SCRIPT = """
import importlib, sys
import manypeaks, manypeaks.integrations
print([name for name in sys.modules if name.startswith(("optuna", "gest_api", "manypeaks.integrations."))])
sys.modules["optuna"] = sys.modules["gest_api"] = None  # which is how Python marks a module as absent
for name in "optuna", "gest":
    try:
        importlib.import_module(f"manypeaks.integrations.{name}")
    except ImportError as error:
        print(error)
"""


def test_nothing_is_loaded_unasked_and_a_missing_package_names_its_extra():
    loaded, optuna, gest = call(sys.executable, "-c", SCRIPT, cwd=ROOT).splitlines()
    assert loaded == "[]"
    assert "manypeaks[optuna]" in optuna
    assert "manypeaks[gest]" in gest
