"""The reflectance of two thin layers on glass, by the transfer-matrix method."""

import math

import tmm

WAVELENGTH_NM = 550
INDICES = [1.0, 1.38, 2.10, 1.52]  # air, magnesium fluoride, zirconia, glass


def reflectance(params: dict[str, float]) -> float:
    thicknesses = [math.inf, params["d1"], params["d2"], math.inf]
    return float(tmm.coh_tmm("s", INDICES, thicknesses, 0, WAVELENGTH_NM)["R"])


def at_45_degrees(params: dict[str, float]) -> dict[str, float]:
    """The reflectance of each polarisation, in per cent."""
    thicknesses = [math.inf, params["d1"], params["d2"], math.inf]
    return {
        f"R_{kind}": 100
        * float(tmm.coh_tmm(kind, INDICES, thicknesses, math.radians(45), WAVELENGTH_NM)["R"])
        for kind in "sp"
    }
