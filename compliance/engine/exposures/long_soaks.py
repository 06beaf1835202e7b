"""Whether a soak lasted too long. All the time at its temperature counts, so a dip starts no new soak."""

from dataclasses import replace

from compliance.engine.exposures.changes import in_room
from compliance.engine.exposures.dwells import OVERSHOOT_C, Departure, Dwell, Room, Survey, bands
from compliance.engine.exposures.run import length, seconds
from measurements.analysis.chamber.stretches import Span, Watched, stretches
from measurements.evidence.exposure import ExposureEntry

# How long a chamber may idle in its band after a check that ends a soak of limited length.
_IDLE_S = 3600
# So much time at temperature beside the unbroken stretch is a chamber that settles, or passes through.
_SETTLING_S = 1800
# After this long in the room the sample has recovered, and another soak is another test.
_RECOVERED_S = 3 * 3600


def judge_lengths(survey: Survey, entry: ExposureEntry, room: Room) -> None:
    for dwell in (dwell for dwell in survey.dwells if dwell.stage.at_most):
        if dwell.stretch.length_s < dwell.least_s:
            continue
        earlier, later = _beside(survey, dwell, room)
        if dwell.stage.operation:
            _before_operation(survey, dwell, entry, earlier)
        else:
            _whole_soak(survey, dwell, entry, earlier, later)


def _beside(survey: Survey, dwell: Dwell, room: Room) -> tuple[list[Span], list[Span]]:
    """The stretches in the dwell's band or an overshoot beyond it, before its unbroken one and after."""
    profile, log, stretch = survey.profile, survey.log, dwell.stretch
    low, high = bands(dwell.stage)["temperature"]
    room_low, room_high = room["temperature"]
    low, high = low - OVERSHOOT_C * (high < room_low), high + OVERSHOOT_C * (low > room_high)
    others = [room["temperature"], *(bands(s)["temperature"] for s in profile.stages if s is not dwell.stage)]
    if profile.repeat > 1 or profile.separate or any(a <= high and low <= b for a, b in others):
        # Elsewhere in the log, this temperature belongs to something else.
        within = dwell.visit
    else:
        rests = [span for span in in_room(survey, room) if span.length_s >= _RECOVERED_S]
        within = Span(
            max((span.to_s for span in rests if span.to_s <= stretch.from_s), default=log.begin_s),
            min((span.from_s for span in rests if span.from_s >= stretch.to_s), default=log.end_s),
        )
    spans = stretches(
        Watched(probe, low, high) if probe.measures == "temperature" else Watched(probe, least, float("inf"))
        for probe, least, _ in dwell.watched
    )
    return _part(spans, within.from_s, stretch.from_s), _part(spans, stretch.to_s, within.to_s)


def _part(spans: list[Span], from_s: float, to_s: float) -> list[Span]:
    cut = (Span(max(span.from_s, from_s), min(span.to_s, to_s)) for span in spans)
    found = [span for span in cut if span.length_s > 0]
    return found if _time_s(found) > _SETTLING_S else []


def _time_s(spans: list[Span]) -> float:
    return sum(span.length_s for span in spans)


def _whole_soak(
    survey: Survey, dwell: Dwell, entry: ExposureEntry, earlier: list[Span], later: list[Span]
) -> None:
    stage, stretch, most_s = dwell.stage, dwell.stretch, seconds(dwell.stage.at_most)
    latest_s, end_s = stretch.from_s - _time_s(earlier) + most_s, stretch.to_s + _time_s(later)
    if end_s <= latest_s:
        return
    began_s, ended_s = survey.log.seconds_at(entry.check_start), survey.log.seconds_at(entry.check_end)
    lasted = length(most_s + end_s - latest_s, apart_from=most_s)
    in_all = " in all, since leaving the band starts no new soak" if earlier or later else ""
    text = f"the {dwell.name} lasted {lasted}{in_all}, and may last {stage.at_most}"
    if stage.check and began_s is None and end_s <= latest_s + _IDLE_S:
        survey.outcome.lacking.append(f"{text} before the performance check; give the check's times")
    elif not (stage.check and began_s and began_s <= latest_s and end_s <= (ended_s or began_s) + _IDLE_S):
        _too_long(survey, dwell, text, Span(latest_s, later[-1].to_s if later else stretch.to_s))


def _before_operation(survey: Survey, dwell: Dwell, entry: ExposureEntry, earlier: list[Span]) -> None:
    """Such a soak has no end in the log. The time of switch-on limits it, and `timing` judges that."""
    if not earlier:
        return
    stage, stretch, most_s = dwell.stage, dwell.stretch, seconds(dwell.stage.at_most)
    on_s, began_s = survey.log.seconds_at(entry.switch_on), survey.log.seconds_at(entry.check_start)
    latest_s = stretch.from_s - _time_s(earlier) + most_s
    soaked_s = stretch.from_s + seconds(stage.at_least)
    soaked_s = soaked_s if on_s is None else max(soaked_s, on_s - dwell.pause_s)
    if soaked_s > latest_s:
        lasted = length(most_s + soaked_s - latest_s, apart_from=most_s)
        text = (
            f"the {dwell.name} lasted {lasted} in all before the sample could be on, since leaving the band "
            f"starts no new soak; it may last {stage.at_most}"
        )
        _too_long(survey, dwell, text, Span(latest_s, soaked_s))
    elif on_s is None and began_s and began_s > latest_s + dwell.pause_s + seconds(stage.operation):
        survey.outcome.lacking.append("give the time of switch-on, to show that the soak ended in time")


def _too_long(survey: Survey, dwell: Dwell, text: str, span: Span) -> None:
    details = survey.outcome.details
    details[dwell.detail] = replace(details[dwell.detail], met=False)
    survey.depart(Departure("Dwell too long", text, span, open=span.to_s >= survey.log.end_s))
