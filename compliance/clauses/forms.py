"""A test point's forms, filled in from what its check asks for. No standard is named here."""

from collections.abc import Collection, Iterable
from itertools import pairwise
from typing import Any

from compliance.engine import Check, Verdict
from equipment.models import Sample
from measurements.evidence import QUANTITIES
from measurements.evidence.entry import TRACE
from measurements.evidence.quantities import base_name
from measurements.records.carrying import Recent
from measurements.records.forms import Benches, CaptureForm, ReadingForm

# Records of what was so, not settings: the prescribed value is only a hint, or the check would prove itself.
_OBSERVED = ("temperature", "humidity", "voltage", "elapsed", "duration", "distance", "elevation", "height")
# A file states these itself, and one that does not must not be credited with the prescribed ones.
_IN_A_FILE = ("rbw", "detector")
_FOR_ANALYSIS = {"spectrum": _IN_A_FILE, "burst": ("full_scale_power", "elapsed")}


def shares_of(checks: Iterable[Check]) -> dict[str, list[str]]:
    """For each analysis, the quantities whose uncertainty some check takes from it."""
    shares: dict[str, dict[str, None]] = {}
    for check in checks:
        names = [] if check.verdict == Verdict.NOT_APPLICABLE else _from_a_file(check)
        for analysis in check.analyses:
            shares.setdefault(analysis, {}).update(dict.fromkeys(names))
    return {analysis: list(names) for analysis, names in shares.items()}


def _from_a_file(check: Check) -> list[str]:
    if "spectrum" in check.analyses:
        return [TRACE]
    named = [name for name in (*check.asks, check.quantity) if name in QUANTITIES]
    # Where a check takes an incidental quantity, its others are what people read from instruments.
    given = [name for name in named if QUANTITIES[name].incidental] or named
    return [base_name(name) for name in given if QUANTITIES[name].unit is not None and name != "burst_count"]


def reading_form(
    sample: Sample, check: Check, data: Any, beside: Iterable[Check] = (), recent: Recent | None = None
) -> ReadingForm:
    """A quantity that was never measured takes the instruments of the checks `beside` it."""
    recent = recent or Recent(sample)
    quantity = recent.last_of(check.asks) or next(iter(check.asks))
    others = [name for other in beside for name in other.asks if name not in check.asks]
    benches = {
        name: {**bench, **_next_of_round(recent, check, name)}
        for name, bench in _benches(recent, check, check.asks, others).items()
    }
    form = ReadingForm(
        data,
        asks=check.asks,
        entry=_prescribed(check, _OBSERVED) | {"quantity": quantity},
        shown=_shown(check),
        benches=benches,
    )
    form.carry(_conditions(recent, check))
    form.suggest(_hints(check))
    return form


def capture_form(
    sample: Sample, check: Check, plan: Iterable[Check], data: Any, files: Any, recent: Recent | None = None
) -> CaptureForm:
    """The file may serve the whole `plan`, so the form asks for every uncertainty that it will need."""
    recent, shares = recent or Recent(sample), shares_of(plan)
    analysis = recent.last_of(check.analyses) or check.analyses[0]
    form = CaptureForm(
        data,
        files,
        shares={name: shares[name] for name in check.analyses},
        entry=_prescribed(check, (*_OBSERVED, *_IN_A_FILE)) | {"analysis": analysis},
        shown=[*_shown(check), *(key for name in check.analyses for key in _FOR_ANALYSIS.get(name, ()))],
        benches=_benches(recent, check, check.analyses),
    )
    form.carry(_conditions(recent, check))
    form.suggest(_hints(check))
    return form


def _conditions(recent: Recent, check: Check) -> dict[str, Any]:
    carried = recent.conditions(check.point, check.settings.get("temperature"))
    return {key: value for key, value in carried.items() if key not in check.point}


def _prescribed(check: Check, hinted: tuple[str, ...]) -> dict[str, Any]:
    return {key: value for key, value in check.settings.items() if key not in hinted} | check.point


def _shown(check: Check) -> list[str]:
    return [key for key in (*check.point, *check.settings) if key not in ("standard", "clause")]


def _benches(recent: Recent, check: Check, kinds: Iterable[str], beside: Collection[str] = ()) -> Benches:
    return {kind: recent.bench(kind, clause=check.settings.get("clause"), beside=beside) for kind in kinds}


def _next_of_round(recent: Recent, check: Check, quantity: str) -> dict[str, Any]:
    """The path to the antenna stays while the sample is turned. An antenna factor holds at one frequency."""
    azimuths = [step["azimuth"] for step in check.steps if "azimuth" in step]
    if not azimuths:
        return {}
    last = recent.round_so_far(quantity, check.point)
    if following := dict(pairwise(azimuths)).get(last.get("azimuth", "")):
        return last | {"azimuth": following}
    return (last if "frequency" in check.point else {}) | {"azimuth": azimuths[0]}


def _hints(check: Check) -> dict[str, str]:
    return {key: f"Method: {value}" for key, value in check.settings.items()}
