"""Which instruments and set-up a measurement names, and which measurements name an instrument."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.db.models import Q

from equipment.instruments.history import key_of
from equipment.instruments.models import Instrument
from equipment.instruments.naming import registered_names
from labsys.errors import InputError, suggest
from labsys.validation import listed
from measurements.records.labels import items_in
from measurements.records.models import Measurement, MeasurementQuerySet
from measurements.setups.models import Setup, SetupVersion, split_label


def with_registered_names(entry: Mapping[str, Any]) -> dict[str, Any]:
    """Instruments as the register spells them, and the set-up pinned to a version."""
    named = dict(entry)
    for key in ("instrument", "applied"):
        if isinstance(typed := named.get(key), str) and ";" in typed:
            named[key] = items_in(typed)
    if typed := named.get("instrument"):
        codes = registered_names(listed(typed))
        named["instrument"] = codes[0] if isinstance(typed, str) else codes
    if label := named.get("setup"):
        version = SetupVersion.objects.labelled(label)
        if version is None:
            remedy = suggest(label, Setup.objects.values_list("name", flat=True)) or "Add it under Set-ups"
            raise InputError(f"no set-up is called '{label}'", place="setup", remedy=remedy)
        if version.setup.retired and split_label(label)[1] is None:
            raise InputError(f"'{version.setup}' is retired", place="setup", remedy="Choose another")
        named["setup"] = str(version)
    return named


def unpinned(entry: Mapping[str, Any]) -> dict[str, Any]:
    """Without its set-up's version."""
    return {key: split_label(value)[0] if key == "setup" else value for key, value in entry.items()}


def untraceable(rows: Iterable[Measurement]) -> tuple[str, ...]:
    """A warning about those that name no instrument, in a lab that keeps a register."""
    bare = [row.reference for row in rows if not row.entry.keys() & {"instrument", "setup"}]
    if not bare or not Instrument.objects.filter(imported=False).exists():
        return ()
    named = ", ".join(bare[:10]) + (f" and {len(bare) - 10} more" if len(bare) > 10 else "")
    return (f"No instrument is named in {named}, so no calibration is checked there.",)


def versions_with(instrument: Instrument) -> list[SetupVersion]:
    versions = SetupVersion.objects.select_related("setup")
    return [each for each in versions if instrument.key in map(key_of, each.instrument_names)]


def measurements_with(instrument: Instrument) -> MeasurementQuerySet:
    """Those that name it, themselves or through their set-up."""
    rows = Measurement.objects.filter(entry__has_key="instrument")
    word = instrument.key.split()[0]
    if instrument.code.isascii() and not {'"', "\\"} & set(
        word
    ):  # The database may hold anything else escaped.
        rows = rows.filter(entry__instrument__icontains=word)
    spellings = {
        pk: names
        for pk, entry in rows.values_list("pk", "entry").iterator()
        if (names := entry["instrument"])
    }
    direct = [pk for pk, names in spellings.items() if instrument.key in map(key_of, listed(names))]
    labels = [str(version) for version in versions_with(instrument)]
    through = Measurement.objects.filter(entry__has_key="setup").values_list("pk", "entry").iterator()
    indirect = [pk for pk, entry in through if entry["setup"] in labels] if labels else []
    return Measurement.objects.filter(Q(pk__in=[*direct, *indirect]))
