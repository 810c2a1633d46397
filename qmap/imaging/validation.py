"""Choosing the prior by cross-validation over events.

All paths of an event are held out together, since they share errors and much of their ground.
"""

from dataclasses import dataclass, replace

import numpy as np

from qmap.core.arrays import BoolArray, FloatArray, IntArray
from qmap.core.parallel import batches, in_threads
from qmap.imaging.edges import sharpen
from qmap.imaging.noise import Noise
from qmap.imaging.prior import Choice, Domain, GridDomain
from qmap.imaging.problem import Tangent
from qmap.imaging.system import System

_SMOOTHING_STEP = 2**0.5
_CORRELATION_STEP = 2.5
_STATION_STEP = 3.0
# Choices are compared on as many folds as hold this much; more would change nothing but the time.
_ENOUGH_PATHS = 15_000
_ENOUGH_EVENTS = 40


@dataclass(frozen=True)
class Ranges:
    """The least and greatest value that each part of the choice may take."""

    least: Choice
    most: Choice
    stiffest_km: float = np.inf  # the most smoothing of order 2 that double precision can carry

    def allows(self, choice: Choice) -> bool:
        """Say whether a choice lies within the ranges."""
        if choice.order > 1 and choice.smoothing_km > self.stiffest_km:
            return False
        limits = zip(*(vars(one).values() for one in (self.least, choice, self.most)), strict=True)
        return all(0.999 * low <= value <= 1.001 * high for low, value, high in limits)


@dataclass(frozen=True)
class Trial:
    """How one choice does on the ``tested`` paths: their residuals and their events' misfits."""

    choice: Choice
    tested: BoolArray
    held_out: FloatArray
    deviance: FloatArray

    @property
    def score(self) -> float:
        """The misfit of all held-out events."""
        return float(self.deviance.sum())

    def gain_over(self, other: "Trial") -> float:
        """Say by how many standard errors, over events, this predicts better than another."""
        return standard_gain(other.deviance - self.deviance)

    def beats(self, other: "Trial") -> bool:
        """Say whether this predicts better than another by more than chance."""
        return self.score < other.score - 1 and self.gain_over(other) > 1


def standard_gain(gains: FloatArray) -> float:
    """Give the sum of independent gains over its standard error."""
    return float(gains.sum() / (np.sqrt(len(gains)) * gains.std() + 1e-9))


def assign_folds(events: int, paths: int) -> IntArray:
    """Deal events into ten folds, or five where paths are many, the same way every time."""
    return np.random.default_rng(0).permutation(events) % min(10 if paths < 1000 else 5, events)


class Validator:
    """Tries choices on the problem as linearised about one model, and remembers the results."""

    def __init__(self, tangent: Tangent, noise: Noise, domain: Domain, origin: FloatArray) -> None:
        self._tangent, self.noise, self._domain = tangent, noise, domain
        self._origin, self._offset = origin, (tangent.model - origin)[:, None]
        event = tangent.problem.fold
        self._fold_of_event = assign_folds(int(event.max()) + 1, len(event))
        self._fold = self._fold_of_event[event]
        self._folds = int(self._fold.max()) + 1
        enough = max(_ENOUGH_PATHS / len(event), _ENOUGH_EVENTS / len(self._fold_of_event))
        self._compared = min(int(np.ceil(self._folds * enough)), self._folds)
        self._solved: list[tuple[Choice, FloatArray]] = []
        self._trials: dict[tuple[float, ...], Trial] = {}

    def _start(self, choice: Choice, columns: int) -> FloatArray | None:
        """Give the solutions of the most similar choice so far, to start from."""
        if not self._solved or np.isinf(choice.smoothing_km):
            return None
        wanted = np.log(list(vars(choice).values()))
        changes = min(
            self._solved,
            key=lambda one: np.abs(np.log(list(vars(one[0]).values())) - wanted).sum(),
        )[1]
        return changes[:, np.minimum(np.arange(columns), changes.shape[1] - 1)]

    def _changes(self, choice: Choice, columns: int) -> tuple[System, BoolArray, FloatArray]:
        """Fit with each of the first folds left out; a column beyond them leaves none out."""
        system = System(self._tangent, self.noise, self._domain, choice)
        residual, used = self._tangent.residual[:, None], self._fold[:, None] != np.arange(columns)
        sides = system.pull(residual, used) - system.penalty @ self._offset
        changes = system.solve(sides, used, self._start(choice, columns))
        if np.isfinite(choice.smoothing_km):
            self._solved.append((choice, changes))
        return system, used, changes

    def _residuals(self, changes: FloatArray) -> FloatArray:
        return self._tangent.residual[:, None] - self._tangent.forward(changes)

    def _compare(self, choice: Choice, changes: FloatArray) -> Trial:
        left = self._residuals(changes)
        held_out = left[np.arange(len(left)), np.minimum(self._fold, self._compared - 1)]
        return self.judge(choice, held_out, self._compared)

    def judge(self, choice: Choice, held_out: FloatArray, folds: int | None = None) -> Trial:
        """Score held-out residuals on the first folds, or on all."""
        folds = folds or self._folds
        deviance = self.noise.deviance(held_out)[self._fold_of_event < folds]
        return Trial(choice, self._fold < folds, held_out, deviance)

    def trial(self, choice: Choice) -> Trial:
        """Try one choice on the folds that choices are compared on."""
        key = tuple(float(f"{value:.6g}") for value in vars(choice).values())
        if key not in self._trials:
            self._trials[key] = self._compare(choice, self._changes(choice, self._compared)[2])
        return self._trials[key]

    def gain_from_edges(self, choice: Choice, domain: GridDomain) -> float:
        """Say by how many standard errors sharp edges predict better than a smooth field.

        Each fold finds its own edges, so that the held-out events have no say in where they lie.
        """
        system, used, changes = self._changes(choice, self._compared)
        sharp = in_threads(
            lambda one: sharpen(system, domain, self._origin, used[:, one], changes[:, one]),
            batches(self._compared, 1),
        )
        return self._compare(choice, np.hstack(sharp)).gain_over(self._compare(choice, changes))

    def complete(self, choice: Choice) -> tuple[FloatArray, Trial]:
        """Give each path's residual when it is fitted, and the trial of every fold."""
        left = self._residuals(self._changes(choice, self._folds + 1)[2])
        return left[:, -1].copy(), self.judge(choice, left[np.arange(len(left)), self._fold])

    def curve(self, around: Choice, ranges: Ranges, steps: range) -> list[Trial]:
        """Try smoothing lengths some steps from a choice; list them from the roughest up."""
        choices = [_smoother(around, step) for step in sorted(steps, key=abs)]
        trials = [self.trial(choice) for choice in choices if ranges.allows(choice)]
        return sorted(trials, key=lambda trial: trial.choice.smoothing_km)

    def best_smoothing(self, start: Choice, ranges: Ranges, stride: int = 1) -> Trial:
        """Walk downhill in smoothing alone."""
        best = self.trial(start)
        for step in (stride, -stride):
            while ranges.allows(moved := _smoother(best.choice, step)):
                if self.trial(moved).score >= best.score:
                    break
                best = self.trial(moved)
        return best

    def _walk(self, best: Trial, name: str, step: float, ranges: Ranges) -> Trial:
        """Multiply or divide one part of the choice by a step for as long as that clearly pays."""
        start = best
        for factor in (1 / step, step):
            while ranges.allows(
                moved := replace(best.choice, **{name: getattr(best.choice, name) * factor})
            ):
                trial = self.trial(moved)
                if name == "correlation_km" and factor < 1:  # which also stiffens the prior
                    trial = self.best_smoothing(moved, ranges)
                if not trial.beats(best):
                    break
                best = trial
            if best is not start:
                break
        return best

    def search(self, start: Choice, ranges: Ranges) -> Trial:
        """Walk downhill from a choice in each of its parts."""
        best = self._walk(self.best_smoothing(start, ranges), "station_sd", _STATION_STEP, ranges)
        if ranges.allows(gentler := replace(best.choice, order=2)):
            best = min(best, self.best_smoothing(gentler, ranges), key=lambda trial: trial.score)
        best = self._walk(best, "correlation_km", _CORRELATION_STEP, ranges)
        return self.best_smoothing(best.choice, ranges)

    def refine(self, best: Trial, ranges: Ranges) -> Trial:
        """Try the lowest point of a parabola through the best smoothing and its neighbours."""
        three = self.curve(best.choice, ranges, range(-1, 2))
        if len(three) < 3:
            return best
        rougher, middle, smoother = (trial.score for trial in three)
        step = (rougher - smoother) / (2 * (rougher - 2 * middle + smoother) + 1e-9)
        between = self.trial(_smoother(best.choice, float(np.clip(step, -0.5, 0.5))))
        return min(best, between, key=lambda trial: trial.score)


def _smoother(choice: Choice, steps: float) -> Choice:
    return replace(choice, smoothing_km=choice.smoothing_km * _SMOOTHING_STEP**steps)
