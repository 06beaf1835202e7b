"""What a log may show outside its dwells: nothing much beyond the room and the bands on either side."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from compliance.engine.evaluation import Detail
from compliance.engine.exposures.changes import in_room
from compliance.engine.exposures.dwells import OVERSHOOT_C, Departure, Room, Survey, bands
from compliance.engine.exposures.run import length
from labsys.faults import Fault
from measurements.analysis.chamber.log import UNITS, Log, Probe
from measurements.analysis.chamber.stretches import Span

Range = tuple[float, float]

# A reading this near to a band is noise. One further out is an overshoot, which must die away.
_NOISE_C, _NOISE_PERCENT = 1.0, 2.0
_LONGEST_OVERSHOOT_S = 3600
# For this long, a reading beyond any overshoot is taken for a glitch of the probe.
_LONGEST_GLITCH_S = 120
# Air is damp or parched once it lies this far outside the room's humidity, and hot this far above the room.
_OFF_THE_ROOM_PERCENT, _HOT_C = 10.0, 3.0
_ROOM_PERCENT = (20.0, 75.0)
_REMEDY = "Repeat the test. If the sample was not in the chamber then, cut the log with its start or end"


def judge_envelope(survey: Survey, log: Log, room: Room) -> None:
    """`log` has every probe, also those that the profile does not ask for."""
    found = [
        one
        for span, kept in _sections(survey)
        for one in temperature_departures(log, span, kept, room["temperature"])
    ]
    found += [(departure, True) for departure in _humidity_departures(survey, log, room)]
    for departure, spoils in found:
        if spoils and not _can_be_cut(survey, departure.span, room):
            departure = replace(departure, text=Fault("envelope", departure.text, "Repeat the test"))
        survey.depart(departure, spoils=spoils)
    if any(spoils for _, spoils in found):
        survey.outcome.details.append(Detail("The rest of the log", "left its envelope", "", False))


def _can_be_cut(survey: Survey, where: Span, room: Room) -> bool:
    """Whether the log would still hold the whole test, with its ends at room temperature."""
    if not survey.dwells:
        return True
    first_s, last_s = survey.dwells[0].stretch.from_s, survey.dwells[-1].stretch.to_s
    if where.to_s <= first_s:
        needs_room, between = survey.profile.from_room, Span(where.to_s, first_s)
    elif where.from_s >= last_s:
        needs_room, between = survey.profile.to_room, Span(last_s, where.from_s)
    else:
        return False
    spans = in_room(survey, room)
    return not needs_room or any(s.to_s > between.from_s and s.from_s < between.to_s for s in spans)


def _sections(survey: Survey) -> Iterator[tuple[Span, list[Range]]]:
    """The log from the middle of one dwell to that of the next, with the bands at its two ends."""
    log, every = survey.log, [bands(stage)["temperature"] for stage in survey.profile.stages]
    # Separate vessels each keep their own band all the time.
    dwells = [] if survey.profile.separate else survey.dwells
    marks = [(sum(dwell.stretch) / 2, [bands(dwell.stage)["temperature"]]) for dwell in dwells]
    last = (log.end_s, [] if dwells and survey.whole else every)
    for (from_s, before), (to_s, behind) in pairwise([(log.begin_s, []), *marks, last]):
        yield Span(from_s, to_s), before + behind


def temperature_departures(
    log: Log, span: Span, kept: Iterable[Range], room: Range
) -> Iterator[tuple[Departure, bool]]:
    """Where a probe went beyond both the room and the `kept` bands, and whether that spoils the test."""
    lows, highs = zip(room, *kept, strict=True)
    low, high = min(lows), max(highs)
    for probe in (whole.between(*span) for whole in log.of("temperature")):
        for sign, edge, of_room, extremes in ((-1, low, room[0], probe.low), (1, high, room[1], probe.high)):
            # A room that is a little cool or warm does nothing to the sample, however long that lasts.
            outside = sign * (extremes - edge) > (OVERSHOOT_C if edge == of_room else _NOISE_C)
            if not outside.any():
                continue
            excess = sign * (probe.mean - edge)
            spoils = _time_s(probe, excess > OVERSHOOT_C) > _LONGEST_GLITCH_S or (
                edge != of_room and _time_s(probe, excess > _NOISE_C) > _LONGEST_OVERSHOOT_S
            )
            text, where = _outside(log, probe, outside, sign * float((sign * extremes).max()))
            if spoils:
                cause = f"{text}; this test keeps within {low:g} to {high:g} °C"
                fault = Fault("envelope", cause, _REMEDY)
                yield Departure("Outside the envelope", fault, where, open=bool(outside[-1])), True
            else:
                yield (
                    Departure("Overshoot", f"{text}, which is taken for an overshoot or a glitch", where),
                    False,
                )


def _humidity_departures(survey: Survey, log: Log, room: Room) -> Iterator[Departure]:
    """Only warm air counts as too damp: air that cools, and a salt spray, are saturated by nature."""
    if survey.profile.separate:
        return
    room_low, room_high = room.get("humidity", _ROOM_PERCENT)
    damp = [bands(stage) for stage in survey.profile.stages if stage.humidity]
    warm_c = min((band["temperature"][0] for band in damp), default=room["temperature"][1] + _HOT_C)
    most = max([room_high + _OFF_THE_ROOM_PERCENT, *(band["humidity"][1] + _NOISE_PERCENT for band in damp)])
    least = min([room_low, *(band["humidity"][0] for band in damp)]) - _OFF_THE_ROOM_PERCENT
    # A chamber that heats first and moistens later is dry on its way up.
    begun_s = survey.dwells[0].visit.from_s if damp and survey.dwells else np.inf
    for probe in log.of("humidity"):
        air_c = np.max([np.interp(probe.time_s, p.time_s, p.mean) for p in log.of("temperature")], axis=0)
        for outside, extreme, words in (
            ((probe.mean > most) & (air_c >= warm_c), np.max, "too damp"),
            ((probe.mean < least) & (probe.time_s > begun_s), np.min, "too dry"),
        ):
            if _time_s(probe, outside) > _LONGEST_OVERSHOOT_S:
                text, where = _outside(log, probe, outside, float(extreme(probe.mean[outside])))
                fault = Fault("envelope", f"{text}, which is {words} for this test", _REMEDY)
                yield Departure("Outside the envelope", fault, where, open=bool(outside[-1]))


def _time_s(probe: Probe, chosen: NDArray[np.bool_]) -> float:
    return float((probe.last_s - probe.first_s + probe.interval_s)[chosen].sum())


def _outside(log: Log, probe: Probe, outside: NDArray[np.bool_], extreme: float) -> tuple[str, Span]:
    where = Span(float(probe.first_s[outside][0]), float(probe.last_s[outside][-1]))
    when = f"{length(_time_s(probe, outside))} from {log.words_at(where.from_s)}"
    return (
        f"the probe '{probe.name}' reached {extreme:.4g} {UNITS[probe.measures]} in an excursion of {when}",
        where,
    )
