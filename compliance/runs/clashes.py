"""Runs that cannot go on at once: a chamber has one temperature, and a unit is in one place."""

from collections.abc import Iterator

from compliance.campaigns.judging import terms_of
from compliance.engine.exposures.climates import temperature_bands
from compliance.runs.models import Run
from equipment.instruments.history import key_of
from equipment.instruments.models import Instrument
from labsys.errors import InputError
from measurements.evidence.exposure import parse_exposure


def check_clashes(run: Run) -> Iterator[str]:
    """Refuses what is impossible beside the open runs, and yields a warning of what is doubtful."""
    registered = dict(Instrument.objects.values_list("key", "kind"))

    def named(each: Run, kind: str | None) -> dict[str, str]:
        names = each.entry.get("instrument", ())
        return {key_of(name): name for name in names if registered.get(key_of(name)) == kind}

    for other in Run.objects.open().select_related("campaign__sample__product"):
        mine, theirs = named(run, "chamber"), named(other, "chamber")
        if other.campaign.sample_id == run.campaign.sample_id:
            is_elsewhere = bool(mine and theirs) and mine.keys().isdisjoint(theirs)
            if _units(run) & _units(other) and (is_elsewhere or _are_opposed(run, other)):
                where = f" in {other.chamber}" if other.chamber else ""
                cause = f"The sample is still in {other}{where}, and cannot be in both tests at once"
                raise InputError(cause, remedy=f"End {other.reference} first")
            yield f"The sample is still in {other}."
        # A name that is not in the register may be a chamber, or only a logger.
        for key, name in (mine | named(run, None)).items():
            if key in theirs | named(other, None) and _test(run) != _test(other):
                cause = f"{name} is in use for {other} of {other.campaign.sample}"
                if key in mine and _are_opposed(run, other):
                    remedy = f"Choose another chamber, or end {other.reference} first"
                    raise InputError(f"{cause}, at another temperature", place="instrument", remedy=remedy)
                yield f"{cause}, which is another test."


def _units(run: Run) -> set[str]:
    return set(parse_exposure(run.entry).unit)


def _test(run: Run) -> tuple[object, ...]:
    return run.standard, run.clause, _bands(run)


def _bands(run: Run) -> list[tuple[float, float]]:
    try:
        return temperature_bands(terms_of(run.campaign), parse_exposure(run.entry))
    except InputError:  # Its standard has been taken off its campaign.
        return []


def _are_opposed(run: Run, other: Run) -> bool:
    """No temperature serves both."""
    theirs = _bands(other)
    overlaps = [low <= top and bottom <= high for low, high in _bands(run) for bottom, top in theirs]
    return bool(overlaps) and not any(overlaps)
