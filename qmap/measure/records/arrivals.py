"""Travel times: picked where there is a believable pick, and predicted where not."""

import math
from collections.abc import Iterable

from qmap.measure.records.record import Arrivals
from qmap.measure.settings import MeasureSettings
from qmap.read.event import Event, Pick

# A labelled pick this many times earlier or later than predicted is not used.
_WRONG_FACTOR = 3.0
_SLACK_S = 3.0
#: A pick this much farther out still belongs to another event, and says nothing of this one.
_ELSEWHERE_S = 60.0
# An unlabelled mark must be this near its phase's velocity.
_UNLABELLED_FACTOR = 1.45


def hypocentral_km(event: Event, distance_km: float, settings: MeasureSettings) -> float:
    """Give the straight distance to the hypocentre, which is at the default depth if unknown."""
    depth = settings.default_depth if math.isnan(event.depth_km) else event.depth_km
    return max(math.hypot(distance_km, depth), 0.1)


def _apart(one: float, other: float) -> float:
    return max(one / other, other / one) if one > 0 else math.inf


def labelled_pair(picks: Iterable[Pick], km: float, settings: MeasureSettings) -> list[Pick]:
    """Name two unlabelled marks P and S if the time between them suits the distance."""
    picks = list(picks)
    times = sorted({pick.time for pick in picks})
    if len(times) != 2 or any(pick.phase for pick in picks):
        return picks
    if _apart(times[1] - times[0], km / settings.vs - km / settings.vp) > _UNLABELLED_FACTOR:
        return picks
    return [Pick("", "", phase, time) for phase, time in zip("PS", times, strict=True)]


def picked_times(
    picks: Iterable[Pick], origin: float, km: float, settings: MeasureSettings
) -> tuple[dict[str, float], dict[str, float]]:
    """Give each phase's earliest time, labelled ones first; and apart, those too wild to use."""
    predicted = {"P": km / settings.vp, "S": km / settings.vs}
    usable: dict[str, float] = {}
    wild: dict[str, float] = {}
    for pick in sorted(
        labelled_pair(picks, km, settings), key=lambda one: (not one.phase, one.time)
    ):
        time = round(pick.time - origin, 4)
        phase = pick.phase or min(predicted, key=lambda one: _apart(time, predicted[one]))
        due = predicted[phase]
        if not pick.phase and _apart(time, due) > _UNLABELLED_FACTOR:
            continue
        if max(due / _WRONG_FACTOR - _SLACK_S, 0) < time < due * _WRONG_FACTOR + _SLACK_S:
            usable.setdefault(phase, time)
        elif -_ELSEWHERE_S < time < due * _WRONG_FACTOR + _ELSEWHERE_S:
            wild.setdefault(phase, time)
    return usable, wild


def find_arrivals(
    picks: Iterable[Pick],
    origin: float,
    km: float,
    settings: MeasureSettings,
    s_time_ratio: float | None = None,
) -> Arrivals:
    """Time P and S at a hypocentral distance; a lone pick times the other phase."""
    picked, _ = picked_times(picks, origin, km, settings)
    if "P" in picked and (s_time_ratio or picked.get("S", 0) <= picked["P"]):
        picked.pop("S", None)
    ratio = s_time_ratio or settings.vp / settings.vs
    p_s = picked.get("P", picked["S"] / ratio if "S" in picked else km / settings.vp)
    s_s = picked.get("S", p_s * ratio if picked else km / settings.vs)
    return Arrivals(p_s, s_s, "P" in picked, "S" in picked)
