"""What the next form can take over from the measurements before it."""

from collections.abc import Collection, Mapping
from datetime import timedelta
from typing import Any

from django.utils import timezone

from equipment.models import Sample
from labsys.validation import as_quantity
from measurements.evidence.quantities import base_name
from measurements.setups.models import split_label

_Keys = Mapping[str, Any]

_MOST = 500
# Yesterday's temperature is not a record of today's.
_CONDITIONS_HOLD = timedelta(hours=12)
# Each key carries over only between measurements that agree in these.
CONDITIONS = {"temperature": ("condition",), "humidity": ("condition",), "voltage": ("condition", "supply")}
_ROOM_C = (15, 35)
_NEAR_K = 3
_OF_A_BENCH = ("uncertainty", "sample_rate", "centre_frequency", "sample_format")
# One clause takes these at a connector and another on a site, with other corrections and uncertainties.
_BENCH_BY_CLAUSE = ("spectrum", "spurious_power")
_OF_A_PATH = ("antenna_factor", "antenna_gain", "cable_loss", "distance", "elevation", "height")


class Recent:
    """A sample's latest entries. A `kind` is a reading's quantity or a file's analysis."""

    def __init__(self, sample: Sample) -> None:
        # A retest withdraws the very measurements whose bench is wanted again.
        uncorrected = sample.measurements.filter(supersession__replacement__isnull=True)
        rows = list(uncorrected.values_list("entry", "recorded_at")[:_MOST])
        since = timezone.now() - _CONDITIONS_HOLD
        self._entries: list[_Keys] = [entry for entry, _ in rows]
        self._fresh: list[_Keys] = [entry for entry, recorded_at in rows if recorded_at > since]

    def last_of(self, kinds: Collection[str]) -> str | None:
        return next((kind for entry in self._entries if (kind := kind_of(entry)) in kinds), None)

    def conditions(self, point: _Keys, prescribed_temperature: str | None = None) -> dict[str, Any]:
        """Those last recorded in the point's condition.

        A point that names none, such as a check made inside the chamber, is not taken to be in the room.
        Nor is the climate of such a check offered anywhere else.
        """
        if "condition" not in point:
            return {}
        carried = {
            key: entry[key]
            for entry in reversed(self._fresh)
            for key, same in CONDITIONS.items()
            if key in entry and all(entry.get(k, "normal") == point.get(k, "normal") for k in same)
        }
        if "temperature" in carried and not _suits(carried["temperature"], point, prescribed_temperature):
            return {key: value for key, value in carried.items() if key == "voltage"}
        return carried

    def bench(self, kind: str, *, clause: str | None = None, beside: Collection[str] = ()) -> dict[str, Any]:
        """The set-up, instruments and uncertainty last used for it.

        Failing that, only the instruments last used for it elsewhere, or for the kinds `beside` it.
        """
        for entry in self._entries:
            if kind_of(entry) == kind and (kind not in _BENCH_BY_CLAUSE or entry.get("clause") == clause):
                return _picked(with_own_uncertainty(entry), _OF_A_BENCH) | _equipment(entry)
        nearest = self.last_of([kind]) or self.last_of(beside)
        return next((_picked(e, ["instrument"]) for e in self._entries if kind_of(e) == nearest), {})

    def round_so_far(self, kind: str, point: _Keys) -> dict[str, Any]:
        """The last azimuth, frequency and path to the antenna, unless the point is at another frequency."""
        last = next((entry for entry in self._fresh if kind_of(entry) == kind), {})
        if "frequency" not in last or point.get("frequency") not in (None, last["frequency"]):
            return {}
        return _picked(last, (*_OF_A_PATH, "azimuth", "frequency"))


def last_equipment(sample: Sample, kind: str) -> dict[str, Any]:
    """The instruments and set-up of the last measurement of this kind that still counts."""
    entries = sample.measurements.current().values_list("entry", flat=True)[:_MOST]
    return next((_equipment(entry) for entry in entries if kind_of(entry) == kind), {})


def kind_of(entry: _Keys) -> str:
    return str(entry.get("quantity") or entry.get("analysis", ""))


def with_own_uncertainty(entry: _Keys) -> _Keys:
    """A script may send a reading with a table of uncertainties, of which only its own quantity's counts."""
    quantity, shares = entry.get("quantity"), entry.get("uncertainty")
    if not quantity or not isinstance(shares, dict):
        return entry
    return {**entry, "uncertainty": shares.get(quantity, shares.get(base_name(quantity), ""))}


def _picked(entry: _Keys, keys: Collection[str]) -> dict[str, Any]:
    return {key: entry[key] for key in keys if key in entry}


def _equipment(entry: _Keys) -> dict[str, Any]:
    """A new measurement takes the set-up's latest version."""
    setup = {"setup": split_label(entry["setup"])[0]} if "setup" in entry else {}
    return _picked(entry, ["instrument"]) | setup


def _suits(temperature: object, point: _Keys, prescribed: str | None) -> bool:
    celsius = as_quantity(temperature).to("°C")
    if prescribed:
        return abs(celsius - as_quantity(prescribed).to("°C")) <= _NEAR_K
    return point["condition"] != "normal" or _ROOM_C[0] <= celsius <= _ROOM_C[1]
