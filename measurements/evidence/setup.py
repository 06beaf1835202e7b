"""A measurement set-up, and the state that its instruments were in when it was used."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from equipment.instruments.history import CORRECTING, Certificate, History, key_of
from labsys.errors import InputError, suggest
from labsys.faults import Fault
from labsys.units import Quantity
from labsys.units.quantity import exact
from labsys.validation import Strict, Words, like, listed, one_of
from measurements.evidence.budget import Budget, combine
from measurements.evidence.entry import TRACE, Entry
from measurements.evidence.quantities import QUANTITIES, base_name
from measurements.evidence.uncertainty import absolute, misfit

RESULTS = {"field": "Field strength", "erp": "ERP", "eirp": "EIRP"}
BUDGETED = (
    TRACE,
    *(name for name, q in QUANTITIES.items() if q.unit is not None and base_name(name) == name),
)


class SetupBudget(Budget):
    """`quantities` are those whose uncertainty it gives; `spectrum` is the level of a trace."""

    quantities: Annotated[tuple[Annotated[str, one_of(*BUDGETED)], ...], BeforeValidator(listed)] = Field(
        min_length=1
    )

    @model_validator(mode="after")
    def _fits_its_quantities(self) -> Self:
        stated = combine(self).for_measurement
        if stated.value <= 0:
            raise InputError("every term is zero", place="terms", remedy="No measurement is exact")
        for name in self.quantities:
            only = "dB" if name == TRACE else QUANTITIES[name].uncertainty_like
            try:
                if only and stated.unit != only:
                    raise misfit(stated, only)
                if not only:
                    absolute(stated, Quantity(exact(1), str(QUANTITIES[name].unit)))
            except InputError as error:
                error.cause = (
                    f"a budget in {stated.unit or 'bare numbers'} does not fit {name.replace('_', ' ')}"
                )
                raise error.within("unit") from None
        return self

    @property
    def stated(self) -> Quantity:
        """What a measurement takes, rounded up to three digits."""
        expanded = combine(self).for_measurement
        digits = Context(prec=3, rounding=ROUND_CEILING).create_decimal(f"{float(expanded):.12g}")
        return Quantity(Fraction(digits), expanded.unit)


class Setup(Strict):
    """`chain` lies between the sample and the receiver; `instruments` are the others.

    `full_scale` is the power at the receiver's input that reads full scale in a capture. With an antenna,
    `result` says what a level becomes, and `site_gain` is what the site's reflections add to the field.
    """

    name: str = Field(min_length=1)
    description: str = ""
    instruments: Words = ()
    chain: Words = ()
    full_scale: Annotated[Quantity | None, like("dBm")] = None
    result: Annotated[str, one_of(*RESULTS)] = "field"
    distance: Annotated[Quantity | None, like("m")] = None
    site_gain: Annotated[Quantity | None, like("dB")] = None
    budget: Annotated[tuple[SetupBudget, ...], BeforeValidator(listed)] = ()

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        keys = [key_of(name) for name in self.chain]
        if twice := next((name for name in self.chain if keys.count(key_of(name)) > 1), None):
            raise InputError(f"{twice} would be applied twice", place="chain", remedy="Name it once")
        if self.distance is not None and self.distance.value <= 0:
            raise InputError(
                f"{self.distance} is not above zero", place="distance", remedy="Check the number"
            )
        for key, remedy in {"distance": "Give it in m", "site_gain": "Give 0 dB for free space"}.items():
            if self.result != "field" and getattr(self, key) is None:
                raise InputError("a radiated power needs this", place=key, remedy=remedy)
        served = [name for budget in self.budget for name in budget.quantities]
        if twice := next((name for name in served if served.count(name) > 1), None):
            cause = f"two budgets serve {twice.replace('_', ' ')}"
            raise InputError(cause, place="quantities", remedy="Leave it in one of them")
        return self

    def budget_for(self, quantity: str) -> SetupBudget | None:
        return next((each for each in self.budget if base_name(quantity) in each.quantities), None)


@dataclass(frozen=True)
class Use:
    """An instrument with the calibration that held at the time, if one did."""

    name: str
    kind: str
    certificate: Certificate | None


@dataclass(frozen=True)
class Rig:
    """All that the register says about one measurement."""

    setup: Setup | None = None
    uses: tuple[Use, ...] = ()
    chain: tuple[Use, ...] = ()
    faults: tuple[str, ...] = ()


class Register:
    """Instruments and set-ups by name."""

    def __init__(self) -> None:
        self._instruments: dict[str, History] = {}
        self._setups: dict[str, Setup] = {}

    def add(self, item: History | Setup) -> None:
        if isinstance(item, Setup):
            self.check(item)
        _enter(self._setups if isinstance(item, Setup) else self._instruments, item)

    @property
    def histories(self) -> tuple[History, ...]:
        return tuple(self._instruments[key] for key in sorted(self._instruments))

    def instrument(self, name: str) -> History:
        if not self._instruments:  # Nothing is known of any, so there is nothing to hold it to.
            return History(name=name, needs_calibration=False)
        return _find(self._instruments, name, "instrument")  # type: ignore[no-any-return]

    def setup(self, name: str) -> Setup:
        return _find(self._setups, name, "setup")  # type: ignore[no-any-return]

    def instruments(self, names: Sequence[str]) -> tuple[History, ...]:
        found = [self.instrument(name) for name in names if name.strip()]
        return tuple({each.name: each for each in found}.values())

    def check(self, setup: Setup) -> None:
        self.instruments(setup.instruments)
        chain = self.instruments(setup.chain)
        for link in chain:
            if link.kind not in CORRECTING:
                cause = f"{link.name} is not an antenna, cable, attenuator or preamplifier"
                raise InputError(cause, place="chain", remedy="List it with the other instruments")
        antennas = sum(link.kind == "antenna" for link in chain)
        if antennas > 1:
            raise InputError("there are two antennas", place="chain", remedy="Make a set-up for each")
        if setup.result != "field" and not antennas:
            raise InputError("a radiated power needs an antenna", place="chain", remedy="Add it to the chain")

    def faults(self, names: Sequence[str], start: datetime | None, end: datetime | None) -> tuple[str, ...]:
        faults = []
        for each in self.instruments(names):
            if start:
                faults += [Fault("calibration", cause) for cause in each.faults(start, end)]
            elif each.needs_calibration or each.outage:
                cause = f"its time was not recorded, so the calibration of {each.name} cannot be checked"
                faults.append(Fault("calibration", cause))
        return tuple(faults)

    def rig(self, entry: Entry, moments: Sequence[datetime]) -> Rig:
        """`moments` are the times at which it may have been measured. The first picks the corrections."""
        setup = self.setup(entry.setup) if entry.setup else None
        chain = setup.chain if setup else ()
        names = [*entry.instrument, *(setup.instruments if setup else ()), *chain]

        def uses(names: Sequence[str]) -> tuple[Use, ...]:
            return tuple(
                Use(each.name, each.kind, each.certificate_on(moments[0].date()) if moments else None)
                for each in self.instruments(names)
            )

        for name in entry.applied:
            if key_of(name) not in ("all", "none", *map(key_of, chain)):
                remedy = f"Give all, none, or some of {', '.join(chain)}" if chain else "Name the set-up"
                raise InputError(f"'{name}' is not in the set-up's chain", place="applied", remedy=remedy)
        times: Sequence[datetime | None] = moments or (None,)
        faults = [fault for moment in times for fault in self.faults(names, moment, moment)]
        return Rig(setup, uses(names), uses(chain), tuple(dict.fromkeys(faults)))


def _enter(known: dict[str, Any], item: History | Setup) -> None:
    if known.setdefault(key_of(item.name), item) is not item:
        raise InputError(f"two are called '{item.name}'", place="name", remedy="Give each a name of its own")


def _find(known: dict[str, Any], name: str, table: str) -> Any:
    if key_of(name) not in known:
        remedy = suggest(name, [each.name for each in known.values()]) or f"Add a [[{table}]] of that name"
        raise InputError(f"no {table} is called '{name}'", place=table, remedy=remedy)
    return known[key_of(name)]
