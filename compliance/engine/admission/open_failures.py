"""An invalid result that would fail holds its check until the same thing is measured again validly."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

from compliance.engine.evaluation import Result
from compliance.engine.limits import ranked
from compliance.engine.method import label_of
from compliance.engine.verdict import Verdict
from labsys.units import Quantity
from measurements.evidence import Entry, Measurement
from measurements.evidence.exposure import seconds_between

_VALID = (Verdict.PASS, Verdict.RECORDED)
_FROM_OTHER_RECORDS = frozenset(("order", "two-places", "too-sudden", "same-file"))
_SAME_HEIGHT_M, _SAME_OFFSET_HZ = Fraction(1, 4), Fraction(10)
# Directions that are closer than this are one: a broad maximum is never found at quite the same angle.
SAME_DIRECTION_DEG = 10
# Twice the widest tolerance of a carrier, since an emission may be named by its nominal frequency.
_SAME_FREQUENCY = Fraction(100, 10**6)


def in_deciding_order(
    results: Sequence[Result], measurements: Mapping[str, Measurement], *, on_one_frequency: bool
) -> tuple[Result, ...]:
    """The worst valid result comes first, unless it passes while a failure is still open."""
    results = ranked(results)
    valid = [result for result in results if result.verdict in _VALID]
    if not valid or results[0].verdict is Verdict.FAIL:
        return results
    suspects = [result for result in results if result.suspect and result.verdict is Verdict.INVALID]
    # Where the typical value would fail too, a repeat of that answers for its extremes.
    wholly = {result.evidence for result in suspects if not result.extreme}
    for suspect in suspects:
        extreme = "" if suspect.evidence in wholly else suspect.extreme
        repeats = [result for result in valid if extreme in ("", result.extreme)]
        if (still_open := _unrepeated(suspect, repeats, measurements, on_one_frequency)) is not None:
            again = f"measure the same thing again validly{_particulars(still_open)}, or "
            until = f"{again if is_repeatable(suspect.codes) else ''}correct or withdraw it"
            reason = f"{suspect.reason} It may hide a failure, so it decides until you {until}."
            held = replace(suspect, reason=reason, codes=(*suspect.codes, "open-failure"))
            return (held, *(result for result in results if result is not suspect))
    return results


def is_repeatable(codes: Sequence[str]) -> bool:
    """Not if it belongs to another test point, or if only another record made it invalid.

    Otherwise that record would turn a failure into a pass, beside a good reading that was there before.
    """
    return "condition" not in codes and not (codes and _FROM_OTHER_RECORDS.issuperset(codes))


def _unrepeated(
    suspect: Result, valid: Sequence[Result], measurements: Mapping[str, Measurement], on_one_frequency: bool
) -> list[Entry] | None:
    """The entries that wait for their repeat, as far as they can be named. None once nothing is open."""
    used = {id for result in valid for id in result.evidence}
    # Of a trace, the kind of check knows what covers it, and clears the suspicion itself.
    if suspect.at_hz is not None or not used or not is_repeatable(suspect.codes):
        return []
    again = [measurements[id].entry for id in used if id in measurements]
    in_doubt = [measurements[id].entry for id in suspect.evidence if id in measurements and id not in used]
    waiting = [
        old
        for old in in_doubt
        if not any(_repeats(new, old, suspect.codes, on_one_frequency) for new in _in_place_of(old, again))
    ]
    # Without another measurement, it is a record such as a logged run that repeats it.
    return waiting if waiting and again else None


def _in_place_of(old: Entry, again: Sequence[Entry]) -> list[Entry]:
    """One term of a formula does not repeat another. But another route to the same value does."""
    alike = [new for new in again if new.condition == old.condition] or again
    return [new for new in alike if new.quantity == old.quantity] or list(alike)


def _particulars(entries: Sequence[Entry]) -> str:
    keys = ("frequency", "azimuth", "height", "unwanted_offset")
    stated = [f"{label_of(key)} {getattr(e, key)}" for e in entries[:1] for key in keys if getattr(e, key)]
    return f" ({', '.join(stated)})" if stated and len(entries) == 1 else ""


def _repeats(new: Entry, old: Entry, codes: Sequence[str], on_one_frequency: bool) -> bool:
    """A key that was itself the fault, such as a wrong polarisation, is expected to differ."""
    if is_earlier(new, old) or is_elsewhere(new, old, codes) or (old.azimuth and not new.azimuth):
        return False
    for key in (key for key in ("polarisation", "modulation") if key not in codes):
        if len({getattr(old, key), getattr(new, key)} - {None}) > 1:
            return False
    was, now = old.unwanted_offset, new.unwanted_offset
    was_wrong = "unwanted-offset" in codes or "signal-offset" in codes
    if was and now and not was_wrong and not _is_within(was, now, "Hz", _SAME_OFFSET_HZ):
        return False
    if on_one_frequency or not (old.frequency or new.frequency):
        return True
    if not (old.frequency and new.frequency):
        return False
    return _is_within(old.frequency, new.frequency, "Hz", old.frequency.to("Hz") * _SAME_FREQUENCY)


def _is_within(one: Quantity, other: Quantity, unit: str, most: Fraction) -> bool:
    return abs(one.to(unit) - other.to(unit)) <= most


def is_elsewhere(new: Entry, old: Entry, codes: Sequence[str]) -> bool:
    """At another azimuth or height. Evidence that names none was taken where the level is highest."""
    if old.azimuth and new.azimuth and "azimuth" not in codes:
        turned_deg = abs((old.azimuth.to("deg") - new.azimuth.to("deg") + 180) % 360 - 180)
        if turned_deg >= SAME_DIRECTION_DEG:
            return True
    if old.height and new.height and "height" not in codes:
        return not _is_within(old.height, new.height, "m", _SAME_HEIGHT_M)
    return False


def is_earlier(new: Entry, old: Entry) -> bool:
    """What was measured before refused evidence does not repeat it."""
    then, now = _latest_moment(old), _latest_moment(new)
    return bool(then and now and seconds_between(then, now) < 0)


def _latest_moment(entry: Entry) -> datetime | None:
    """Without a time, the lab gives the moment at which it was recorded among `used_at`."""
    return entry.time or max(entry.used_at, key=lambda at: at.replace(tzinfo=None), default=entry.stored_at)
