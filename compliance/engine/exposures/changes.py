"""Judging what lies around the dwells: the way from the room, between stages and back, and the rate."""

from fractions import Fraction
from itertools import pairwise

from compliance.engine.evaluation import Detail
from compliance.engine.exposures.dwells import Departure, Dwell, Room, Survey, off_profile
from compliance.engine.exposures.run import length, seconds
from labsys.faults import Fault
from labsys.units import Quantity
from labsys.units.display import show_number
from measurements.analysis.chamber.log import Probe
from measurements.analysis.chamber.ramps import Ramp, fit_ramp, level, plateaus, too_fast, until_settled
from measurements.analysis.chamber.stretches import Span, Watched, after, stretches, visits

_HOUR_S = 3600
_LONGEST_RAMP_S = 6 * _HOUR_S
_LONGEST_INTERVAL_S = 1800
_LEAST_CHANGE = {"temperature": 2.0, "humidity": 10.0}
# Two levels of a real chamber differ by a little more or less than their settings do.
_STEP_ALLOWANCE_C = 0.5


def judge_changes(survey: Survey, room: Room) -> Span:
    """Returns the time for which the sample was exposed."""
    profile, log, dwells = survey.profile, survey.log, survey.dwells
    begin_s = dwells[0].visit.from_s if dwells else log.begin_s
    end_s = dwells[-1].stretch.from_s + dwells[-1].least_s if survey.whole else log.end_s
    if dwells and profile.from_room:
        begin_s = _from_room(survey, dwells[0], room)
    for earlier, later in pairwise(dwells):
        _between(survey, earlier, later)
    if survey.whole and profile.to_room:
        end_s = _to_room(survey, dwells[-1], room)
    _rate(survey, Span(begin_s, end_s))
    _gaps(survey, Span(begin_s, end_s))
    _interval(survey)
    return Span(begin_s, end_s)


def in_room(survey: Survey, room: Room) -> list[Span]:
    spans = stretches(Watched(probe, *room["temperature"]) for probe in survey.log.of("temperature"))
    return [Span(visit[0].from_s, visit[-1].to_s) for visit in visits(spans, _HOUR_S / 4)]


def _first_hour(dwell: Dwell) -> Span:
    return Span(dwell.visit.from_s, min(dwell.visit.from_s + _HOUR_S, dwell.visit.to_s))


def _last_hour(dwell: Dwell) -> Span:
    return Span(max(dwell.visit.to_s - _HOUR_S, dwell.visit.from_s), dwell.visit.to_s)


def _middle(probe: Probe, dwell: Dwell) -> float:
    return level(probe, *dwell.stretch)


def _whole(ramps: list[Ramp]) -> tuple[Span, float]:
    span = Span(min(ramp.span.from_s for ramp in ramps), max(ramp.span.to_s for ramp in ramps))
    return span, max(ramp.doubt_s for ramp in ramps)


def _from_room(survey: Survey, dwell: Dwell, room: Room) -> float:
    before = [span for span in in_room(survey, room) if span.from_s <= dwell.visit.from_s]
    if not before:
        survey.outcome.lacking.append("the log does not begin at room temperature; add its first part")
        return survey.log.begin_s
    left_s = min(before[-1].to_s, dwell.visit.from_s)
    within = Span(max(before[-1].from_s, left_s - _LONGEST_RAMP_S), _first_hour(dwell).to_s)
    ramps = []
    for probe, _, _ in dwell.watched:
        earlier, target = probe.between(within.from_s, left_s).mean, _middle(probe, dwell)
        if not len(earlier):
            survey.outcome.lacking.append(f"the probe '{probe.name}' has no reading from the room")
            continue
        first = float(earlier[abs(earlier - target).argmax()])
        if abs(target - first) >= _LEAST_CHANGE[probe.measures]:
            ramps.append(fit_ramp(probe, within, first, target))
            first = ramps[-1].before
        low, high = room.get(probe.measures, (first, first))
        if probe.measures == "humidity" and not low <= first <= high:
            cause = f"the humidity began at {first:.4g} %, not at {low:g} to {high:g} %"
            survey.outcome.faults.append(off_profile(cause))
    if not ramps:
        return left_s
    span, doubt_s = _whole(ramps)
    _reached(survey, dwell, span, doubt_s)
    return min(span.from_s, left_s)


def _between(survey: Survey, earlier: Dwell, later: Dwell) -> None:
    if survey.profile.separate:
        span = Span(min(earlier.visit.to_s, later.visit.from_s), later.visit.from_s)
        _reached(survey, later, span, 0)
        return
    within = Span(_last_hour(earlier).from_s, _first_hour(later).to_s)
    levels = [(p, _middle(p, earlier), _middle(p, later)) for p in survey.log.of("temperature")]
    ramps = [fit_ramp(p, within, a, b) for p, a, b in levels if abs(a - b) >= _LEAST_CHANGE["temperature"]]
    if ramps:
        span, doubt_s = _whole(ramps)
        # However the line fits, the change lasted while the chamber was in neither band.
        span = Span(min(span.from_s, earlier.visit.to_s), max(span.to_s, later.visit.from_s))
        earlier.level = Span(earlier.level.from_s, min(earlier.level.to_s, span.from_s))
        _reached(survey, later, span, doubt_s)
    for probe, first, last in levels if later.stage.largest_step else ():
        _steps(survey, later, probe, Span(earlier.visit.to_s, later.visit.from_s), (first, last))


def _reached(survey: Survey, dwell: Dwell, span: Span, doubt_s: float) -> None:
    dwell.level = Span(max(dwell.level.from_s, span.to_s), dwell.level.to_s)
    least, most = dwell.stage.reached_after, dwell.stage.reached_within
    if not least and not most:
        return
    required = f"{least} to {most}" if least and most else f"≥ {least}" if least else f"≤ {most}"
    quick = span.length_s + doubt_s + 1 < seconds(least)
    slow = bool(most) and span.length_s - doubt_s - 1 > seconds(most)
    took = length(span.length_s, apart_from=seconds(least if quick else most) if quick or slow else None)
    label = f"change to {dwell.stage.temperature}"
    survey.outcome.details.append(Detail(label[0].upper() + label[1:], took, required, not (quick or slow)))
    if quick or slow:
        text = f"the {label} took {took}; it must take {required}"
        survey.depart(Departure(f"Change too {'quick' if quick else 'slow'}", text, span))


def _steps(survey: Survey, dwell: Dwell, probe: Probe, within: Span, ends: tuple[float, float]) -> None:
    assert dwell.stage.largest_step
    largest_c = float(dwell.stage.largest_step.span("°C"))
    first, last = (Span(within.from_s, within.from_s), ends[0]), (Span(within.to_s, within.to_s), ends[1])
    steps = list(pairwise([first, *plateaus(probe, within), last]))
    wide = [(a, b) for a, b in steps if abs(b[1] - a[1]) > largest_c + _STEP_ALLOWANCE_C]
    found = f"{max(abs(b[1] - a[1]) for a, b in steps):.{1 if wide else 0}f} °C"
    survey.outcome.details.append(Detail("Largest step", found, f"≤ {dwell.stage.largest_step}", not wide))
    for (before, high), (behind, low) in wide:
        text = f"the chamber went from {high:.1f} to {low:.1f} °C in one step, of {largest_c:g} °C at most"
        survey.depart(Departure("Step too large", text, Span(before.to_s, behind.from_s)))


def _to_room(survey: Survey, dwell: Dwell, room: Room) -> float:
    log, least = survey.log, survey.profile.return_at_least
    back = after(in_room(survey, room), dwell.visit.to_s)
    if not back:
        survey.outcome.lacking.append("the log ends before the chamber is back at room temperature")
        return log.end_s
    returns = [_return(probe, dwell, back[0]) for probe in log.of("temperature")]
    quickest, settled = min(returns, key=lambda one: one[0].span.length_s)
    dwell.level = Span(dwell.level.from_s, min(dwell.level.to_s, quickest.span.from_s))
    if least:
        met = quickest.span.length_s + quickest.doubt_s + 1 >= seconds(least)
        took = length(quickest.span.length_s, apart_from=None if met else seconds(least))
        if not met and not settled and back[0].to_s >= log.end_s:
            survey.outcome.lacking.append("the log ends before the chamber has settled at room temperature")
            return log.end_s
        survey.outcome.details.append(Detail("Return to room temperature", took, f"≥ {least}", met))
        if not met:
            text = f"the return to room temperature took {took}; it must take {least} or more"
            survey.depart(Departure("Return too quick", text, quickest.span))
    end_s = max(ramp.span.to_s for ramp, _ in returns)
    _recovery(survey, Span(min(end_s, back[0].to_s), back[0].to_s), room)
    return end_s


def _return(probe: Probe, dwell: Dwell, back: Span) -> tuple[Ramp, bool]:
    """The way back, and whether the chamber is seen to settle."""
    near = Span(back.from_s, min(back.to_s, back.from_s + _LONGEST_RAMP_S))
    still = plateaus(probe, near)
    end_s = still[0][0].to_s if still else near.to_s
    final = level(probe, end_s - 600 if still else end_s, end_s)
    within = Span(_last_hour(dwell).from_s, end_s)
    ramp = fit_ramp(probe, within, _middle(probe, dwell), final)
    as_at_first = abs(final - float(probe.mean[0])) <= _LEAST_CHANGE["temperature"]
    settled = Ramp(until_settled(probe, within, ramp), ramp.before, ramp.after, ramp.doubt_s)
    return settled, bool(still) or as_at_first


def _recovery(survey: Survey, rest: Span, room: Room) -> None:
    """The next test's start shows the recovery. A log need not cover it, but must not contradict it."""
    least = survey.profile.recovery
    if not least:
        return
    watched = [Watched(probe, *room["temperature"]) for probe in survey.log.of("temperature")]
    later = (one.probe.between(rest.to_s, rest.from_s + seconds(least)) for one in watched)
    low, high = room["temperature"]
    left = any(((probe.low < low) | (probe.high > high)).any() for probe in later)
    shown = None if rest.length_s < seconds(least) and not left else not left
    lasted = length(rest.length_s, apart_from=seconds(least) if left else None)
    required = f"≥ {least}" + (", until the next test starts" if shown is None else "")
    survey.outcome.details.append(Detail("Recovery, as far as logged", lasted, required, shown))
    if left:
        text = f"the chamber left room temperature again after {lasted}; the recovery is {least}"
        survey.depart(Departure("Recovery too short", text, rest))


def _rate(survey: Survey, exposed: Span) -> None:
    limit, log = survey.profile.rate, survey.log
    if not limit:
        return
    span, fastest, found = Span(exposed.from_s - 300, exposed.to_s + 300), 0.0, False
    for probe in log.of("temperature"):
        rate, beyond = too_fast(probe, span, float(limit.to("°C/min")))
        fastest, found = max(fastest, rate), found or bool(beyond)
        for where, worst in beyond[:3]:
            text = (
                f"the probe '{probe.name}' {'rose' if worst > 0 else 'fell'} at up to "
                f"{_rate_text(abs(worst), limit)} from {log.words_at(where.from_s)}; "
                f"the most allowed is {limit}"
            )
            survey.depart(Departure("Too fast", text, where, open=where.to_s >= probe.time_s[-1]))
        if probe.interval_s > 300:
            survey.outcome.notes.append(
                f"the rate is averaged between readings {length(probe.interval_s)} apart"
            )
    within_noise = not found and round(fastest, 2) > limit.to("°C/min")
    shown = f"{limit}, within the probe's noise" if within_noise else f"{fastest:.2f} °C/min"
    if found:
        shown = _rate_text(fastest, limit)
    survey.outcome.details.append(Detail("Fastest change, over 5 min", shown, f"≤ {limit}", not found))


def _rate_text(rate: float, limit: Quantity) -> str:
    """With enough digits to be seen beyond the limit."""
    return f"{show_number(Fraction(rate), digits=3, apart_from=[Fraction(limit.to('°C/min'))])} °C/min"


def _times_changes(survey: Survey) -> bool:
    profile = survey.profile
    return bool(profile.rate or profile.return_at_least or any(s.reached_after for s in profile.stages))


def _gaps(survey: Survey, exposed: Span) -> None:
    """Across a gap, any change would look slow."""
    log = survey.log
    for probe in log.probes if _times_changes(survey) else ():
        for gap in map(Span._make, probe.between(*exposed).gaps):
            if not any(d.visit.from_s <= gap.from_s and gap.to_s <= d.visit.to_s for d in survey.dwells):
                text = f"the log has a gap of {length(gap.length_s)} from {log.words_at(gap.from_s)}"
                survey.depart(Departure("Gap in the log", f"{text}, which hides the rate of change", gap))


def _interval(survey: Survey) -> None:
    for dwell in survey.dwells:
        most_s = min(dwell.least_s / 2, _LONGEST_INTERVAL_S if _times_changes(survey) else 4 * _HOUR_S)
        if (interval_s := max(one.probe.interval_s for one in dwell.watched)) > most_s:
            cause = f"readings {length(interval_s)} apart cannot show this profile"
            survey.outcome.faults.append(Fault("coarse-log", cause, f"Log at least every {length(most_s)}"))
