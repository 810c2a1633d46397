"""Travel times: picked where there is a believable pick, and predicted where not."""

from collections.abc import Iterable

from qmap.measure.records.record import Arrivals
from qmap.measure.settings import MeasureSettings
from qmap.read.event import Pick

# A labelled pick this many times earlier or later than predicted belongs to another event.
_WRONG_FACTOR = 3.0
_SLACK_S = 3.0
# An unlabelled mark must be this near its phase's velocity.
_UNLABELLED_FACTOR = 1.45


def _phase_by_velocity(time_s: float, predicted: dict[str, float]) -> str:
    misfit = {phase: max(time_s / due, due / time_s) for phase, due in predicted.items()}
    nearest = min(misfit, key=lambda phase: misfit[phase])
    return nearest if misfit[nearest] <= _UNLABELLED_FACTOR else ""


def find_arrivals(
    picks: Iterable[Pick],
    origin: float,
    hypocentral_km: float,
    settings: MeasureSettings,
    s_time_ratio: float | None = None,
) -> Arrivals:
    """Take the earliest pick of each phase, labelled ones first; a lone pick times the other."""
    distance = max(hypocentral_km, 0.1)
    predicted = {"P": distance / settings.vp, "S": distance / settings.vs}
    picked: dict[str, float] = {}
    for pick in sorted(picks, key=lambda pick: (not pick.phase, pick.time)):
        time = round(pick.time - origin, 4)
        phase = time > 0 and (pick.phase or _phase_by_velocity(time, predicted))
        if phase:
            due = predicted[phase]
            if due / _WRONG_FACTOR - _SLACK_S < time < due * _WRONG_FACTOR + _SLACK_S:
                picked.setdefault(phase, time)
    if "P" in picked and (s_time_ratio or picked.get("S", 0) <= picked["P"]):
        picked.pop("S", None)
    ratio = s_time_ratio or settings.vp / settings.vs
    p_s = picked.get("P", picked["S"] / ratio if "S" in picked else predicted["P"])
    s_s = picked.get("S", p_s * ratio if picked else predicted["S"])
    return Arrivals(p_s, s_s, "P" in picked, "S" in picked)
