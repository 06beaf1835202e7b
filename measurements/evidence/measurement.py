"""A fact about a sample: values with their uncertainties, and the conditions that they were taken in."""

import math
from dataclasses import dataclass, field, replace

from labsys.errors import located
from labsys.faults import Fault
from labsys.units import Quantity
from labsys.units.quantity import exact
from measurements.analysis.result import Analysis, Measured, Spectrum
from measurements.evidence.corrections import Corrected, correct
from measurements.evidence.entry import TRACE, Entry
from measurements.evidence.origin import Origin
from measurements.evidence.quantities import QUANTITIES, counted_rate
from measurements.evidence.setup import Rig, Setup
from measurements.evidence.trace_settings import with_settings
from measurements.evidence.uncertainty import absolute, misfit


@dataclass(frozen=True)
class Value:
    """The uncertainty is absolute and expanded, and None unless the set-up's share was given."""

    amount: Quantity | str
    uncertainty: Quantity | None = None
    errors: int | None = None
    count: int | None = None


@dataclass(frozen=True, eq=False)
class Measurement:
    """`faults` are reasons from outside the standards, such as a lapsed calibration, that make it invalid.

    Its values and spectrum are corrected, and its entry has what the set-up gives filled in.
    """

    id: str
    name: str
    entry: Entry
    values: dict[str, Value] = field(default_factory=dict)
    spectrum: Spectrum | None = None
    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    rig: Rig = field(default_factory=Rig)
    corrected: Corrected | None = None
    origin: Origin = field(default_factory=Origin)

    @property
    def mode(self) -> str:
        return "test" if self.entry.quantity == "self_test_power" else self.entry.mode

    def with_extremes(self, quantity: str) -> dict[str, Value]:
        """What it gives of a quantity: the typical value, the highest and the lowest."""
        names = (quantity, f"{quantity}_max", f"{quantity}_min")
        return {name: self.values[name] for name in names if name in self.values}


def build_measurement(
    entry: Entry,
    analysis: Analysis | None = None,
    *,
    id: str,
    name: str = "",
    faults: tuple[str, ...] = (),
    rig: Rig | None = None,
) -> Measurement:
    """Join an entry with the analysis of its file, if it has one. No file is read here.

    Without the analysis of a capture, this still checks the uncertainties that its entry states.
    """
    if rig is None:
        unknown = (
            (Fault("setup", "its set-up is not known", "Name a registered set-up"),) if entry.setup else ()
        )
        return _joined(entry, analysis, id, name, faults + unknown)
    corrected = correct(entry, analysis, rig)
    if analysis and corrected.spectrum:
        analysis = replace(analysis, spectrum=corrected.spectrum)
    entry = corrected.entry.model_copy(update={"instrument": tuple(use.name for use in rig.uses)})
    if rig.setup:
        entry = _with_budgets(entry, rig.setup, analysis or Analysis())
    joined = _joined(entry, analysis, id, name, faults + rig.faults + corrected.faults, corrected.reading)
    return replace(joined, warnings=joined.warnings + corrected.warnings, rig=rig, corrected=corrected)


def _with_budgets(entry: Entry, setup: Setup, analysis: Analysis) -> Entry:
    """Where the entry states an uncertainty too, the larger counts."""
    amounts: dict[str, Quantity | str] = {TRACE: Quantity(exact(1), "dBm")}
    if entry.quantity:
        amounts = {entry.quantity: entry.reading()}
    for quantity, measured in (analysis.quantities | _burst_powers(entry, analysis)).items():
        if quantity in QUANTITIES and not isinstance(measured.value, str) and math.isfinite(measured.value):
            amounts[quantity] = Quantity(exact(measured.value), measured.unit)
    shares = {}
    for quantity, amount in amounts.items():
        budget = setup.budget_for(quantity)
        offered = filter(None, (entry.uncertainty_of(quantity), budget and budget.stated))
        if isinstance(amount, Quantity) and (stated := list(offered)):
            sizes = [
                _uncertainty(entry.model_copy(update={"uncertainty": {quantity: s}}), quantity, amount)
                for s in stated
            ]
            shares[quantity] = max(zip(sizes, stated, strict=True), key=lambda pair: float(pair[0] or 0))[1]
    return entry.model_copy(
        update={"uncertainty": shares.get(entry.quantity) if entry.quantity else shares or None}
    )


def _joined(
    entry: Entry,
    analysis: Analysis | None,
    id: str,
    name: str,
    faults: tuple[str, ...],
    reading: Quantity | None = None,
) -> Measurement:
    if entry.quantity:
        value = _value(entry, entry.quantity, entry.reading())
        value = replace(value, amount=reading or value.amount)
        values = {entry.quantity: replace(value, errors=entry.errors, count=entry.count)}
        return Measurement(id, name or id, entry, values, faults=faults)
    _check_shares(entry)
    analysis = analysis or Analysis()
    values = {
        quantity: _from_analysis(entry, quantity, measured)
        for quantity, measured in (analysis.quantities | _burst_powers(entry, analysis)).items()
        if quantity in QUANTITIES
        and (isinstance(measured.value, str) or math.isfinite(measured.value))
        and (not QUANTITIES[quantity].incidental or entry.uncertainty_of(quantity))
    }
    spectrum, conflicts = with_settings(analysis.spectrum, entry) if analysis.spectrum else (None, ())
    faults += conflicts + tuple(Fault(each.code, each.cause, each.remedy) for each in analysis.defects)
    return Measurement(id, name or id, entry, values, spectrum, faults, tuple(analysis.warnings))


def _burst_powers(entry: Entry, analysis: Analysis) -> dict[str, Measured]:
    """Levels against full scale become powers once the set-up's full scale is known."""
    if entry.full_scale_power is None:
        return {}
    full_scale_dbm = float(entry.full_scale_power.to("dBm"))
    return {
        name.replace("level", "power"): replace(level, value=float(level.value) + full_scale_dbm, unit="dBm")
        for name, level in analysis.quantities.items()
        if "burst_level" in name
    }


def _check_shares(entry: Entry) -> None:
    if not isinstance(entry.uncertainty, dict):
        return
    for quantity in entry.uncertainty:
        unit = "dBm" if quantity == TRACE else QUANTITIES[quantity].unit
        if unit is not None:
            _uncertainty(entry, quantity, Quantity(exact(1), unit))


def _uncertainty(entry: Entry, quantity: str, amount: Quantity) -> Quantity | None:
    stated = entry.uncertainty_of(quantity)
    if stated is None:
        return None
    other = QUANTITIES[quantity].uncertainty_like if quantity != TRACE else None
    with located("uncertainty" if entry.quantity else f"uncertainty, {quantity}"):
        if other and stated.unit != other:
            raise misfit(stated, other)
        return stated if other else absolute(stated, amount)


def _value(entry: Entry, quantity: str, amount: Quantity | str) -> Value:
    return Value(amount, None if isinstance(amount, str) else _uncertainty(entry, quantity, amount))


def _from_analysis(entry: Entry, quantity: str, measured: Measured) -> Value:
    if isinstance(measured.value, str):
        return Value(measured.value)
    if measured.errors is not None and measured.count:
        amount = counted_rate(quantity, measured.errors, measured.count)
        return replace(_value(entry, quantity, amount), errors=measured.errors, count=measured.count)
    value = _value(entry, quantity, Quantity(exact(measured.value), measured.unit))
    share = value.uncertainty
    if share is None or not measured.uncertainty:
        return value
    combined = math.hypot(share.value, measured.uncertainty)
    return replace(value, uncertainty=Quantity(exact(combined), share.unit) if combined < math.inf else None)
