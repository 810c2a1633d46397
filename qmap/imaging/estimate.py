"""Q for each cell or polygon, by inversion or by back-projection, with its errors."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse

from qmap.core.arrays import FloatArray
from qmap.core.errors import InputError
from qmap.geo.grid import Grid
from qmap.imaging.inversion import CLEAR_EVIDENCE, Inversion, invert
from qmap.imaging.observations import Observations
from qmap.imaging.prior import Choice, Domain, GridDomain, PolygonDomain
from qmap.imaging.problem import Problem
from qmap.imaging.settings import ImagingSettings
from qmap.imaging.system import System
from qmap.imaging.validation import Ranges, Trial, assign_folds, standard_gain

_USUAL_SITE_SD = 0.3  # of ln amplitude; with the next, only where the search starts
_USUAL_STATION_SHARE = 0.1  # of the median t*
_STIFFEST_CELLS = 15


@dataclass(frozen=True)
class Estimate:
    """The field at the map's frequency, and how each row of the table fits it.

    ``errors`` holds draws (columns) of the error of ``log_q``; back-projection has none.
    ``structured`` says whether the field clearly predicts held-out events better than one Q.
    ``residual`` is ln of the row's Q over the model's; for amplitudes, of the amplitude.
    """

    log_q: FloatArray
    sd: FloatArray
    structured: bool
    residual: FloatArray
    weight: FloatArray
    statistics: dict[str, object]
    errors: FloatArray | None = None
    eta: FloatArray | None = None
    station_terms: FloatArray | None = None
    system: System | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


def _search_space(
    problem: Problem, grid: Grid | None, half_axis_km: FloatArray | None, settings: ImagingSettings
) -> tuple[Domain, Choice, Ranges]:
    site = _USUAL_SITE_SD
    if not problem.is_amplitude:
        site = _USUAL_STATION_SHARE * float(np.exp(np.median(problem.observed)))
    least, most = (site / 30, site * 10) if problem.stations else (site, site)
    if grid is None:
        return PolygonDomain(), Choice(1, 1, site), Ranges(Choice(1, 1, least), Choice(1, 1, most))
    side = max(float(np.sqrt(grid.areas_km2().sum())), 8 * grid.cell_km)
    # The coda kernel is a sketch, and fitting detail finer than its ellipse only makes ripples.
    finest = grid.cell_km / 2 if half_axis_km is None else float(np.median(half_axis_km))
    fixed = settings.smoothing_km
    ranges = Ranges(
        Choice(fixed or finest, max(2 * grid.cell_km, side / 20), least, order=1),
        Choice(fixed or 2 * max(side, finest), 2.2 * side, most, order=2),
        stiffest_km=_STIFFEST_CELLS * grid.cell_km,
    )
    return GridDomain(grid), Choice(fixed or max(side / 16, finest), side / 3, site), ranges


def _misfit(trial: Trial, system: System) -> tuple[float, float]:
    """Give the RMS residual of held-out events, outliers weighted down, and its standard error."""
    noise, problem = system.noise, system.tangent.problem
    residual = trial.held_out
    if problem.is_amplitude:  # a new event's size is never known
        residual = residual - noise.event_terms(residual)
    squares, weights = (
        np.bincount(problem.fold, noise.weight * trial.tested * x) for x in (residual**2, 1)
    )
    mean = squares.sum() / weights.sum()
    error = np.linalg.norm(squares - mean * weights) / weights.sum()
    unit = 1 / np.log(10) if problem.is_amplitude else 1.0
    return float(unit * np.sqrt(mean)), float(unit * error / (2 * np.sqrt(mean) + 1e-12))


def _statistics(inversion: Inversion, on_grid: bool) -> dict[str, object]:
    noise, choice = inversion.system.noise, inversion.best.choice
    is_amplitude = noise.problem.is_amplitude
    statistics: dict[str, object] = {
        "noise": np.sqrt(np.median(noise.variance)) / (np.log(10) if is_amplitude else 1),
        "shared_noise": None if is_amplitude else np.sqrt(noise.shared),
        "outliers": int(np.sum(noise.weight < 0.5)),
        "held_out_misfit": _misfit(inversion.best, inversion.system)[0],
        "uniform_misfit": _misfit(inversion.uniform, inversion.system)[0],
        "misfit_unit": "log10 amplitude" if is_amplitude else "ln Q",
        "gain_over_uniform": inversion.evidence,
    }
    if on_grid and np.isfinite(choice.smoothing_km):
        statistics |= {
            "smoothing_km": choice.smoothing_km,
            "correlation_km": choice.correlation_km,
            "smoothing_order": choice.order,
            "sharp_edges": inversion.sharp_edges,
        }
    return statistics


def _curve(inversion: Inversion) -> pd.DataFrame:
    rows = [
        (
            trial.choice.smoothing_km,
            *_misfit(trial, inversion.system),
            trial.score - min(one.score for one in inversion.curve),
            trial.choice == inversion.best.choice,
        )
        for trial in inversion.curve
    ]
    return pd.DataFrame(
        rows, columns=["smoothing_km", "misfit", "misfit_error", "deviance", "chosen"]
    )


def _repetition(observations: Observations, inversion: Inversion) -> float:
    """Give the factor on the errors for the bands or components of a path that err together."""
    noise, residual = inversion.system.noise, inversion.tangent.residual
    sigmas = (residual - noise.event_terms(residual)) * np.sqrt(noise.precision)
    together = np.sum(np.bincount(observations.path, sigmas) ** 2)
    return float(np.sqrt(max(together / (np.sum(sigmas**2) + 1e-30), 1)))


def _inverted(
    observations: Observations,
    shares: sparse.csr_array,
    grid: Grid | None,
    settings: ImagingSettings,
) -> Estimate:
    problem = observations.problem(shares, settings)
    space = _search_space(problem, grid, observations.half_axis_km, settings)
    is_rays = observations.half_axis_km is None
    inversion = invert(problem, *space, try_edges=settings.sharp_edges and is_rays)
    fields, terms = problem.split(inversion.model)
    at_frequency = observations.basis_at(np.array([observations.frequency_hz or 1.0]))[0]
    draws = 400 if grid is None else 160 if shares.nnz < 300_000 and grid.size < 5000 else 64
    drawn = problem.split(inversion.appraised.sample(draws, settings.seed))[0]
    drawn[0] *= _repetition(observations, inversion)
    errors = np.tensordot(at_frequency.astype(np.float32), drawn, 1)
    tangent, noise = inversion.tangent, inversion.system.noise
    residual = tangent.residual
    return Estimate(
        log_q=-at_frequency @ fields,
        sd=np.sqrt(np.mean(errors**2, axis=1)),
        structured=inversion.evidence >= CLEAR_EVIDENCE,
        residual=residual - noise.event_terms(residual) if problem.is_amplitude else -residual,
        weight=noise.weight,
        statistics=_statistics(inversion, grid is not None),
        errors=errors,
        eta=-fields[1] if problem.fields > 1 else None,
        station_terms=problem.by_station.T @ terms if problem.stations else None,
        system=inversion.appraised,
        tables={} if grid is None else {"cross_validation": _curve(inversion)},
    )


def _projected(observations: Observations, shares: sparse.csr_array) -> Estimate:
    """Average 1/Q over the paths in each cell, by their length in it."""
    attenuation = 1 / observations.rows["q"].to_numpy(float)
    length = np.maximum(observations.rays.length_km, 0.01)
    if observations.half_axis_km is not None:
        length = np.ones(len(length))

    def cell_mean(values: FloatArray, weight: FloatArray) -> FloatArray:
        total = shares.T @ weight
        overall = np.full(len(total), np.average(values, weights=weight))
        return np.asarray(np.divide(shares.T @ (weight * values), total, overall, where=total > 0))

    event = observations.groups
    fold = assign_folds(int(event.max()) + 1, len(event))[event]
    held_out, uniform = np.zeros((2, len(fold)))
    for number in range(fold.max() + 1):
        out, weight = fold == number, length * (fold != number)
        held_out[out] = (shares @ cell_mean(attenuation, weight))[out]
        uniform[out] = np.average(attenuation, weights=weight)
    held_out, uniform = np.log(held_out / attenuation), np.log(uniform / attenuation)
    evidence = standard_gain(np.bincount(event, uniform**2 - held_out**2).astype(float))

    # A cell's value is no better known than its paths agree; one path alone agrees with nothing.
    mean, logs = cell_mean(attenuation, length), np.log(attenuation)
    scatter = np.maximum(cell_mean(logs**2, length) - cell_mean(logs, length) ** 2, 0)
    count = np.bincount(shares.indices, minlength=len(mean))
    sd = np.sqrt((count * scatter + logs.var() + 1e-8) / (count + 1))
    statistics = {
        "held_out_misfit": np.sqrt(np.mean(held_out**2)),
        "uniform_misfit": np.sqrt(np.mean(uniform**2)),
        "misfit_unit": "ln Q",
        "gain_over_uniform": evidence,
    }
    residual = np.log((shares @ mean) / attenuation)
    structured = evidence >= CLEAR_EVIDENCE
    return Estimate(-np.log(mean), sd, structured, residual, np.ones(len(fold)), statistics)


def estimate_q(
    observations: Observations,
    shares: sparse.csr_array,
    grid: Grid | None,
    settings: ImagingSettings,
) -> Estimate:
    """Find Q in the columns of ``shares``: the cells of a grid or, with none, polygons."""
    if settings.method == "inversion":
        return _inverted(observations, shares, grid, settings)
    if observations.is_amplitude:
        raise InputError(
            "amplitudes cannot be back-projected, since they hold source and site terms. "
            "Use the method inversion, or map the paths.csv that qmap regional writes."
        )
    return _projected(observations, shares)
