"""The adiabatic flame of a fuel in air, by chemical equilibrium in Cantera's GRI-Mech 3.0."""

from typing import Any

import cantera

TARGET_K = 2000
CO_LIMIT = 0.01  # as a mole fraction

gas = cantera.Solution("gri30.yaml", transport_model=None)


def burn(params: dict[str, Any]) -> tuple[float, float]:
    """The flame's temperature, and its mole fraction of carbon monoxide."""
    gas.TP = 300, cantera.one_atm
    gas.set_equivalence_ratio(params["phi"], params["fuel"], "O2:1, N2:3.76")
    gas.equilibrate("HP")
    return gas.T, gas["CO"].X[0]


def misfit(params: dict[str, Any]) -> float:
    temperature, _ = burn(params)
    return (temperature - TARGET_K) ** 2


def clean_misfit(params: dict[str, Any]) -> dict[str, Any]:
    temperature, co = burn(params)
    return {"value": (temperature - TARGET_K) ** 2, "constraints": [co - CO_LIMIT]}
