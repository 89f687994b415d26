"""Which local solver a descent uses first, and which follows which. A new solver gets its turn here."""

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto.settings import DESCENT as SETTINGS
from manypeaks_swarm.auto.settings import FUNNEL, TRENCH
from manypeaks_swarm.history.history import History
from manypeaks_swarm.local.basin_hopping import BasinHopping
from manypeaks_swarm.local.cma_es import CmaEs, usual_population
from manypeaks_swarm.local.edge import EdgeSearch
from manypeaks_swarm.local.gauss_newton import GaussNewton
from manypeaks_swarm.local.grid_poll import GridPoll
from manypeaks_swarm.local.line_scan import LineScan
from manypeaks_swarm.local.response_surface import ResponseSurface
from manypeaks_swarm.local.settings import EDGE
from manypeaks_swarm.local.smoothing import Smoothing, View
from manypeaks_swarm.local.solver import Ending, LocalSolver
from manypeaks_swarm.local.trust_region import TrustRegion
from manypeaks_swarm.models.interpolation import QuadraticModels
from manypeaks_swarm.results import is_feasible

#: The dataclasses that a solver's saved state may hold.
SAVED = (
    TrustRegion,
    QuadraticModels,
    CmaEs,
    ResponseSurface,
    GridPoll,
    EdgeSearch,
    GaussNewton,
    Smoothing,
    View,
    BasinHopping,
    LineScan,
)


def first(
    history: History,
    row: int,
    axes: Ints,
    radius: float,
    modelled: bool,
    finishing: bool,
    prepared: bool = False,
) -> LocalSolver:
    """If `modelled`, one for the residuals of a fit. Only that one can leave the `finishing` for later."""
    if not (modelled and history.table.has_vectors(row)):
        return (TrustRegion.amid if prepared else TrustRegion.around)(history, row, axes, radius)
    return GaussNewton.around(history, row, axes, radius, finishing)


def following(history: History, solver: LocalSolver, ending: Ending, modelled: bool) -> LocalSolver | None:
    """The solver that carries on from one that has ended, if there is more to do."""
    space, row, axes = history.space_at(solver.best), solver.best, solver.axes
    if solver.outlook.scanning:
        return first(history, row, axes, TRENCH.radius * solver.radius, modelled, False)
    if ending == Ending.COARSE:
        steps = space.grid_steps(history.point(row))[axes] / solver.extents
        finer = axes[steps < SETTINGS.finer_share * steps.max()]
        finer = np.intersect1d(axes, space.continuous) if solver.outlook.informed else finer
        radius = float(solver.extents.max()) / 2
        return first(history, row, finer, radius, modelled, True) if len(finer) else None
    if ending == Ending.MOVED:
        axes = space.movable if modelled else space.continuous
        return first(history, row, axes, SETTINGS.radius_after_poll, modelled, True) if len(axes) else None
    if solver.outlook.informed and ending == Ending.CONVERGED:
        return None
    if solver.outlook.informed and not history.noisy:
        radius = min(max(solver.radius, SETTINGS.narrowest_after_fit), SETTINGS.widest_after_fit)
        return TrustRegion.around(history, row, axes, radius)
    if history.noisy and not solver.stochastic and is_feasible(history.score(row)):
        radius = min(max(solver.radius, SETTINGS.narrowest_noisy), SETTINGS.widest_noisy)
        return ResponseSurface.around(history, row, axes, radius)
    return None


def down_funnel(history: History, solver: LocalSolver, ending: Ending, level: float | None) -> LocalSolver:
    """Smoothing is followed by hops if it met ripples, and the lowest ripple is left to a trust region."""
    row, axes = solver.best, solver.axes
    if not isinstance(solver, Smoothing):
        return TrustRegion.around(history, row, axes, FUNNEL.polish * solver.radius)
    if not solver.finishing and (view := solver.ripples(ending)):
        return BasinHopping.around(row, axes, view, solver.effort, level)
    return TrustRegion.around(history, row, axes, solver.radius / 2)


def along_edge(history: History, solver: LocalSolver, recent: list[int]) -> LocalSolver | None:
    """For one that was blocked by failures. Axes that lie on a bound stay there."""
    point, axes = history.point(solver.best), solver.axes
    axes = axes[(point[axes] > 0) & (point[axes] < 1) | history.space.periodic[axes]]
    if history.noisy or history.table.has_constraints or history.space.levels[axes].any():
        return None
    alike = ~np.delete(history.offsets(recent, point), axes, axis=1).any(axis=1)
    rows = np.array(recent, dtype=np.int64)[alike].tolist()
    return EdgeSearch.around(history, solver.best, axes, rows) if 0 < len(axes) <= EDGE.most_axes else None


def after_stall(history: History, solver: LocalSolver) -> LocalSolver:
    """A small population on the best point."""
    row, sigma = solver.best, max(SETTINGS.escape_sigma, solver.radius)
    if solver.uses_ranks:  # it passed its best point by
        passed = float(np.abs(history.offsets([row], solver.middle(history))).max())
        sigma = max(SETTINGS.least_sigma, passed / SETTINGS.return_divisor)
    return CmaEs.around(history.point(row), solver.axes, sigma, usual_population(len(solver.axes)), best=row)


def poll(history: History, row: int, solver: LocalSolver | None, coupling: Floats | None) -> LocalSolver:
    """For the grids, once `solver` has finished with the other axes."""
    curvature = solver.curvature if solver and not history.space.levels[solver.axes].any() else None
    hessian = curvature.hessian * curvature.unit if curvature and curvature.is_plain else None
    return GridPoll.around(history, row, hessian, coupling)
