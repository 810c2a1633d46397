"""The regularised, outlier-resistant inversion: fit, judge the noise, choose the prior, repeat."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from qmap.core.arrays import FloatArray
from qmap.core.errors import InputError
from qmap.imaging.edges import sharpen
from qmap.imaging.noise import Noise
from qmap.imaging.prior import Choice, Domain, GridDomain
from qmap.imaging.problem import Problem, Tangent
from qmap.imaging.system import System
from qmap.imaging.validation import Ranges, Trial, Validator

#: Gains over a uniform field, in standard errors: zones are derived only above the first, and
#: below the second the uniform field is itself the result.
CLEAR_EVIDENCE = 2.0
_ANY_EVIDENCE = 1.0
_FIRST_STEPS = 3
_MOST_STEPS = 12
_SETTLED = 0.02  # the largest change of ln Q in a step that ends a fit


@dataclass(frozen=True)
class Inversion:
    """A fitted model, and the trials that led to it.

    ``evidence`` says by how many standard errors the best prior predicts held-out events better
    than a uniform field. Where that is little, ``appraised`` has the roughest prior that does
    about as well as the best, so that the uncertainty allows for what the data cannot exclude.
    ``tangent`` is at the result: the system's own model or, with ``sharp_edges``, a sharper one.
    """

    system: System
    appraised: System
    best: Trial
    uniform: Trial
    curve: list[Trial]
    evidence: float
    tangent: Tangent
    sharp_edges: bool

    @property
    def model(self) -> FloatArray:
        """The unknowns, in the order of :class:`Problem`."""
        return self.tangent.model


def _first_guess(problem: Problem) -> FloatArray:
    if problem.is_amplitude:
        return problem.uniform(np.array([-np.log(400), -0.5])[: problem.fields])
    return problem.uniform(np.median(problem.observed - np.log(problem.scale), keepdims=True))


def _fit(system: System, domain: Domain, origin: FloatArray, steps: int) -> System:
    """Take Gauss-Newton steps, reweighting outliers at each, until the field settles."""
    problem = system.tangent.problem
    for _ in range(steps):
        tangent = system.tangent
        pull = system.pull(tangent.residual[:, None])
        change = system.solve(pull - system.penalty @ (tangent.model - origin)[:, None])[:, 0]
        largest = np.abs(problem.basis @ problem.split(change)[0]).max()
        tangent = Tangent(problem, tangent.model + change / max(largest, 1))
        system = System(tangent, system.noise.reweighted(tangent.residual), domain, system.choice)
        if largest < _SETTLED:
            break
    return system


def _with_sites_reset(system: System) -> Tangent:
    """Move each site term by its median residual; if all its rows are outliers, no fit would."""
    tangent, problem = system.tangent, system.tangent.problem
    if not (problem.is_amplitude and problem.stations):
        return tangent
    own = pd.Series(tangent.residual - system.noise.event_terms(tangent.residual))
    sites = own.groupby(problem.station).agg(["median", "size"])
    model = tangent.model.copy()
    model[-problem.stations - 1 : -1] += np.where(sites["size"] >= 3, sites["median"], 0)
    return Tangent(problem, model)


def _fit_uniform(problem: Problem, domain: Domain, start: Choice) -> System:
    tangent = Tangent(problem, _first_guess(problem))
    origin, flat = tangent.model, replace(start, smoothing_km=np.inf)
    for _ in range(2):
        noise = Noise.first_guess(problem, tangent.residual)
        system = _fit(System(tangent, noise, domain, flat), domain, origin, _MOST_STEPS)
        tangent = _with_sites_reset(system)
    # Amplitudes that ask for 1/Q below zero push its logarithm down until the prior stops it.
    if problem.is_amplitude and np.std(problem.scale * tangent.mean_attenuation) < 0.01:
        raise InputError(
            "the amplitudes fall off with distance no faster than the assumed spreading, so they "
            "cannot resolve Q. Check the settings spreading and hinges, or add longer paths."
        )
    return system


def _held_out(system: System, domain: Domain, origin: FloatArray) -> Trial:
    return Validator(system.tangent, system.noise, domain, origin).complete(system.choice)[1]


def _cautious_choice(best: Trial, curve: list[Trial]) -> Choice:
    """Find the smoothing, below the best, at which the held-out deviance has risen by one."""
    rougher = [one for one in curve if one.choice.smoothing_km <= best.choice.smoothing_km][::-1]
    rise = np.maximum.accumulate([one.score - best.score for one in rougher])
    lengths = np.log([one.choice.smoothing_km for one in rougher])
    length = np.exp(np.interp(1.0, np.sqrt(np.maximum(rise, 0)), lengths))
    return replace(best.choice, smoothing_km=float(length))


def _sharpened(system: System, domain: GridDomain, origin: FloatArray) -> Tangent:
    problem, model = system.tangent.problem, system.tangent.model
    every = np.ones((len(problem.observed), 1), dtype=bool)
    change = sharpen(system, domain, origin, every, np.zeros((problem.unknowns, 1)))
    return Tangent(problem, model + change[:, 0])


def invert(
    problem: Problem, domain: Domain, start: Choice, ranges: Ranges, try_edges: bool = False
) -> Inversion:
    """Fit the problem, with the prior that best predicts held-out events within the ranges."""
    system = _fit_uniform(problem, domain, start)
    origin, choice = problem.uniform(problem.split(system.tangent.model)[0][:, 0]), start
    uniforms = [_held_out(system, domain, origin)]
    for stride in (2, 1, None):  # roughly at first, while noise and outliers are being learnt
        validator = Validator(system.tangent, system.noise, domain, origin)
        if choice.smoothing_km > 2 * start.smoothing_km:  # perhaps a plateau, with no way down
            afresh = replace(choice, smoothing_km=start.smoothing_km)
            choice = min(map(validator.trial, (choice, afresh)), key=lambda one: one.score).choice
        if stride:
            choice = validator.best_smoothing(choice, ranges, stride).choice
        else:
            stepped = validator.search(choice, ranges)
            choice = validator.refine(stepped, ranges).choice
        fitted, best = validator.complete(choice)
        noise = system.noise.measured(fitted, best.held_out)
        system = System(system.tangent, noise, domain, choice)
        system = _fit(system, domain, origin, _FIRST_STEPS if stride else _MOST_STEPS)

    if choice.station_sd != start.station_sd:  # better station terms are no evidence of structure
        uniforms.append(_held_out(_fit_uniform(problem, domain, choice), domain, origin))
    judged = [validator.judge(one.choice, one.held_out) for one in uniforms]
    uniform = min(judged, key=lambda trial: trial.score)
    evidence, appraised = best.gain_over(uniform), system
    steps = range(-2, 4) if evidence >= CLEAR_EVIDENCE else range(-6, 3)
    curve = validator.curve(stepped.choice, ranges, steps)
    if choice != stepped.choice:
        curve = sorted([*curve, validator.trial(choice)], key=lambda one: one.choice.smoothing_km)
    if evidence < CLEAR_EVIDENCE:
        cautious = _cautious_choice(validator.trial(choice), curve)
        appraised = System(system.tangent, system.noise, domain, cautious)
    if evidence < _ANY_EVIDENCE and ranges.least.smoothing_km < ranges.most.smoothing_km:
        best = uniform
        system = System(system.tangent, system.noise, domain, best.choice)
        system = _fit(system, domain, origin, _MOST_STEPS)
    tangent = system.tangent
    # A field that asks for the gentler order of smoothness has no steps to keep.
    worth_trying = try_edges and evidence >= CLEAR_EVIDENCE and choice.order == 1
    if worth_trying and isinstance(domain, GridDomain):
        validator = Validator(tangent, system.noise, domain, origin)
        if validator.gain_from_edges(choice, domain) >= CLEAR_EVIDENCE:
            tangent = _sharpened(system, domain, origin)
    sharp = tangent is not system.tangent
    return Inversion(system, appraised, best, uniform, curve, evidence, tangent, sharp)
