"""Tuning constants of predictions, importance and the test of noise. `benchmarks/quality/prediction.py`
measures them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PredictorSettings:
    fewest: tuple[int, int] = (5, 50)  # settings; between these, two more than there are parameters
    most_learned: int = 200  # settings from which the kernel is learned; the cost is cubic
    most_held: int = 500  # in the process of the whole space
    neighbours: int = 40  # from among those, and as many of the others, in the process of one prediction
    least_gap: float = (
        0.01  # between exact results that teach the kernel; a descent's would teach only their bowl
    )
    fewest_learned: int = 10  # but this many are taken in any case
    length: float = 0.3  # the usual one, times the root of the number of axes. The priors are log-normal
    choice_length: float = 0.8  # likewise
    length_spread: float = 1.2  # wide, so that a parameter can turn out to be idle
    common_spread: float = 0.7
    exact: tuple[float, float] = (0.02, 2.0)  # the usual noise and its spread, where the values spread by 1
    noisy: tuple[float, float] = (0.1, 1.5)
    bends: tuple[float, ...] = (1.5, 3.0, 5.0, 8.0, 12.0)  # tried in turn, each way; see `Warp`
    bend_cost: tuple[float, float] = (
        1.0,
        3.0,
    )  # in log likelihood, for each of those steps: exact, and noisy
    nodes: int = 40  # quantiles that stand for a normal distribution
    noise_nodes: int = 7  # of Gauss-Hermite quadrature
    roughness: float = 0.02  # the share of the fitted noise's variance that may be detail of the function
    rough: float = 0.003  # a fitted noise above this is detail, and an exact study has no smaller error
    probes: int = 128  # points at which it is asked how much of the whole space is known
    chunk: int = 2_000_000  # pairs of points at once, which bounds the memory


@dataclass(frozen=True)
class CalibrationSettings:
    level: float = 0.9  # the share of the truths that an interval is to hold
    error_width: float = 2.0  # a miss counts for predictions whose error is like its own, within this log
    gap_width: float = 0.7  # and whose distance from the nearest result is,
    reach: float = 0.3  # and for those near it: this share of the misses is near
    far_weight: float = 0.1  # of the others
    caution: float = 0.25  # of the conformal correction for few misses
    prior_weight: float = 1.0  # of the process's own error, in misses
    overfit: float = 0.5  # times the constants learned for each setting, by which the misses are too small
    least_factor: float = 0.02  # by which an error is multiplied
    most_factor: float = 30.0


@dataclass(frozen=True)
class CurveSettings:
    most_results: int = 150
    most_components: int = 12  # each has a process of its own
    widening: float = 1.25  # of the errors, since those of the components are taken to be independent
    negligible: float = 1e-7  # share of the variance


@dataclass(frozen=True)
class ImportanceSettings:
    fewest: tuple[int, int] = (10, 200)  # settings; between these, twice as many as there are parameters
    samples: tuple[int, int] = (32, 2048)  # powers of two, which a Sobol sequence needs
    work: int = 50_000  # predictions, as far as those allow
    doubtful_below: float = 0.5  # share of the variation that the model explains


@dataclass(frozen=True)
class SliceSettings:
    tried: int = 161  # settings along a parameter that are checked against the rules, which is cheap
    drawn: int = 41  # of those, evenly, that are predicted,
    close: int = 3  # with this many on each side of the trial, where a narrow peak would be missed
    choices: int = 40  # more would make a plot too tall
    rounding: float = 1e-9  # of a range


@dataclass(frozen=True)
class FeasibilitySettings:
    most: int = 300  # settings
    noise: tuple[float, float] = (0.3, 1.0)  # the usual one and its spread, where the labels are -1 and 1


@dataclass(frozen=True)
class NoiseTestSettings:
    most: int = 1000  # settings that are compared; the cost is quadratic
    least_depths: float = 1e-4  # less noise is a simulator's jitter, which the search copes with
    rounding: float = 1e-7  # of the values' size, as in single precision
    repeats: float = 0.25  # the share of the repeated settings that must disagree
    close: float = 0.003  # in the cube; ripples are seldom finer
    pairs: int = 12  # the closest, which are judged
    fewest_pairs: int = 5
    quantile: float = 1 / 3  # the share of them that may agree
    roughest: float = 1 / 3  # Hölder exponent of an exact function; that of the usual Weierstrass is 0.63
    farther: float = 20.0  # each pair is compared with results this many times as far away,
    compared: int = 3  # with this many,
    unshrunk: float = 0.25  # and must differ by this share as much. Weierstrass's share is about 0.1


@dataclass(frozen=True)
class PenaltySettings:
    repeated: float = (
        100.0  # the top value is a penalty if it comes twice, at this times the size of the rest,
    )
    lone: float = 1e5  # or once at this
    alike: float = 0.01  # a share within which penalties are the same


PREDICTOR, CALIBRATION, CURVES = PredictorSettings(), CalibrationSettings(), CurveSettings()
NOISE_TEST, SLICES = NoiseTestSettings(), SliceSettings()
IMPORTANCE, FEASIBILITY, PENALTY = ImportanceSettings(), FeasibilitySettings(), PenaltySettings()
