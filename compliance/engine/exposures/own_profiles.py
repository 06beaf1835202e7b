"""Whether a profile that a lab typed can be the test at all.

The bounds here are no limits of any document. They lie so far out that only a slip passes beyond them.
"""

import math
from collections.abc import Iterator

from compliance.engine.exposures.dwells import Room, band_words, bands, least_s
from compliance.engine.exposures.run import length, seconds
from labsys.faults import Fault
from measurements.evidence.exposure_profile import Profile, Stage, SweepProfile, SweepRange

# What a chamber test may be, and what one of its stages must then show.
CLIMATES = {
    "dry-heat": "a dry heat test needs a stage at 40 °C or more that is not damp",
    "damp-heat": "a damp heat test needs a stage at 30 °C or more, with a humidity above the room's",
    "cold": "a low temperature test needs a stage at 0 °C or less",
}
_HEAT_C, _WARM_C, _COLD_C, _DAMP_PERCENT = 40, 30, 0, 75
_WIDEST_C, _WIDEST_PERCENT = 5, 10
_SHORTEST_EXPOSURE_S = 3600

_WIDEST_LEVEL_PERCENT = 30
_LEAST_M_PER_S2 = 1
# A ship shakes at frequencies below this.
_SHIPS_HZ = 100
_HIGHEST_Q = 10
_SHORTEST_ENDURANCE_S = 600


def _slip(cause: str) -> Fault:
    return Fault("own-profile", cause, "Compare the profile with its document, and correct it")


def _climate(stage: Stage) -> str | None:
    degrees = stage.temperature.to("°C")
    if degrees <= _COLD_C:
        return "cold"
    if stage.humidity and stage.humidity.to("%") > _DAMP_PERCENT:
        return "damp-heat" if degrees >= _WARM_C else None
    return "dry-heat" if degrees >= _HEAT_C else None


def chamber_faults(profile: Profile, climate: str | None, room: Room) -> Iterator[Fault]:
    """`climate` is one of `CLIMATES`, if the definition says what the test is."""
    for stage in profile.stages:
        if stage.tolerance.span("°C") > _WIDEST_C:
            yield _slip(f"the profile's tolerance of ±{stage.tolerance} is wider than ±{_WIDEST_C} °C")
        if stage.humidity and stage.humidity_tolerance.to("%") > _WIDEST_PERCENT:
            wide = f"±{stage.humidity_tolerance} on the humidity"
            yield _slip(f"the profile's tolerance of {wide} is wider than ±{_WIDEST_PERCENT} %")
        if stage.humidity and stage.humidity.to("%") > 100:
            yield _slip(f"the profile's humidity of {stage.humidity} is more than 100 %")
    if climate:
        testing = [stage for stage in profile.stages if _climate(stage) == climate]
    else:
        testing = [stage for stage in profile.stages if _leaves_the_room(stage, room)]
    held_s = profile.repeat * sum(least_s(stage, seconds(stage.pause)) for stage in testing)
    if not testing:
        needed = (
            CLIMATES[climate] if climate else "a chamber test needs a stage outside the room's conditions"
        )
        yield _slip(f"{needed}, and the profile has only {' and '.join(map(band_words, profile.stages))}")
    elif held_s < _SHORTEST_EXPOSURE_S:
        held = length(held_s, apart_from=_SHORTEST_EXPOSURE_S)
        yield _slip(f"the profile holds its climate for {held}, and a sample needs an hour or more to follow")
    for stage in profile.stages if climate and testing else ():
        if _climate(stage) and (_climate(stage) == "cold") != (climate == "cold"):
            yield _slip(f"the profile's stage at {stage.temperature} belongs to another test")


def _leaves_the_room(stage: Stage, room: Room) -> bool:
    (low, high), (room_low, room_high) = bands(stage)["temperature"], room["temperature"]
    return low > room_high or high < room_low or _climate(stage) == "damp-heat"


def _highest_m_per_s2(part: SweepRange) -> float:
    if part.excursion:
        return float(part.excursion.to("m")) * (2 * math.pi * float(part.high.to("Hz"))) ** 2
    assert part.acceleration
    return float(part.acceleration.to("m/s²"))


def sweep_faults(profile: SweepProfile) -> Iterator[Fault]:
    low, high = profile.ranges[0].low, profile.ranges[-1].high
    if high.to("Hz") < 2 * low.to("Hz"):
        yield _slip(f"the profile runs from {low} to {high}, which is less than an octave")
    if low.to("Hz") >= _SHIPS_HZ:
        yield _slip(f"the profile begins at {low}, and a ship shakes below {_SHIPS_HZ} Hz")
    levels = [_highest_m_per_s2(part) for part in profile.ranges]
    for part, level in zip(profile.ranges, levels, strict=True):
        # A first range of constant excursion may well be gentle, if another is not.
        if level < _LEAST_M_PER_S2 / (1 if level == max(levels) else 10):
            where = f"from {part.low} to {part.high}"
            yield _slip(f"the profile reaches only {level:.2g} m/s² {where}, which is next to no vibration")
    if profile.tolerance.to("%") > _WIDEST_LEVEL_PERCENT:
        yield _slip(
            f"the profile's tolerance of ±{profile.tolerance} is wider than ±{_WIDEST_LEVEL_PERCENT} %"
        )
    if (q := max(profile.q_above or 0, profile.q_from or 0)) > _HIGHEST_Q:
        yield _slip(
            f"the profile asks for no endurance test below a Q of {q:g}, so it spares strong resonances"
        )
    if seconds(profile.endurance) < _SHORTEST_ENDURANCE_S:
        yield _slip(f"the profile's endurance test of {profile.endurance} is next to none")
