"""Sharp edges: smoothing that gives way where the field steps, if held-out events bear that out."""

from dataclasses import replace

import numpy as np

from qmap.core.arrays import BoolArray, FloatArray
from qmap.imaging.prior import GridDomain
from qmap.imaging.system import System

_PASSES = 3
_FIRMER = 2**0.5  # with the steps let go, the ground between them bears more smoothing


def sharpen(
    smooth: System, domain: GridDomain, origin: FloatArray, used: BoolArray, change: FloatArray
) -> FloatArray:
    """Refit the ``used`` paths, each pass loosening the links across the last one's steps.

    ``change`` takes the system's model to the smooth fit of those paths, and the result to the
    sharp one; all three arrays are single columns.
    """
    tangent = smooth.tangent
    cells, offset = tangent.problem.cells, (tangent.model - origin)[:, None]
    choice = replace(smooth.choice, smoothing_km=_FIRMER * smooth.choice.smoothing_km)
    seen = tangent.problem.kernel.T @ used[:, 0].astype(np.float32)
    covered = seen.reshape(-1, cells).any(axis=0)
    pull = smooth.pull(tangent.residual[:, None], used)
    for _ in range(_PASSES):
        loosened = domain.loosened(tangent.model[:cells] + change[:cells, 0], covered)
        system = System(tangent, smooth.noise, loosened, choice)
        change = system.solve(pull - system.penalty @ offset, used, change)
    return change
