"""From the level that a method reads to the radiated power that it stands for."""

import math
from dataclasses import replace
from fractions import Fraction

from compliance.engine.admission.ranges import CHECK_THE_NUMBER, impossible
from compliance.engine.limits import Observed, combine, root_sum_square
from compliance.engine.method import STATE_IT
from labsys.faults import Fault, codes_of
from labsys.units import Quantity, show
from labsys.units.quantity import exact
from measurements.evidence import Entry

_LIGHT_M_PER_S = 299_792_458


def _decibels(amount: Quantity | None) -> Fraction:
    return amount.value if amount else Fraction(0)


def _db(level: Fraction) -> str:
    return f"{float(level):.2f} dB"


def spoilt(observed: Observed, cause: str, remedy: str = STATE_IT) -> Observed:
    """A level from which no power can be worked out. It might fail, so it stands until it is repeated."""
    return replace(
        observed, amount=None, faults=(*observed.faults, Fault("terms", cause, remedy)), suspect=True
    )


def as_power(observed: Observed) -> Observed:
    """A power that was worked out must be as possible as one that was typed."""
    if observed.amount is None or "impossible" in codes_of(observed.faults):
        return observed
    return replace(observed, faults=(*observed.faults, *impossible("peak_power", observed.number)))


def substitution_keys(reference_gain: Quantity | None) -> tuple[str, ...]:
    """The terms beside the generator's level. There is no gain where its antenna is the reference itself."""
    return (*(["antenna_gain"] if reference_gain else []), "cable_loss", "attenuator_change")


def by_substitution(generator: Observed, entry: Entry, reference_gain: Quantity | None) -> Observed:
    """P = generator − cable loss + gain over the reference antenna + attenuation taken out."""
    if reference_gain and not entry.antenna_gain:
        return spoilt(generator, "the gain of the substitution antenna was not recorded")
    if entry.antenna_gain and not reference_gain:
        # The step of admission has refused the gain. With it, the power might well miss the limit.
        generator = replace(generator, suspect=True)
    gain = (
        entry.antenna_gain.to("dBi") - reference_gain.to("dBi")
        if reference_gain and entry.antenna_gain
        else 0
    )
    loss, change = _decibels(entry.cable_loss), _decibels(entry.attenuator_change)
    return replace(
        generator,
        amount=Quantity(generator.number.to("dBm") - loss + gain + change, "dBm"),
        formula=f"Generator {generator.amount} − cable {_db(loss)} + gain {_db(Fraction(gain))}"
        f" + attenuator {_db(change)}",
    )


def over_path(received: Observed, entry: Entry, frequency: Quantity | None) -> Observed:
    """P = received − antenna gain + cable loss + 20 log10(4π × slant range ÷ wavelength)."""
    if not (entry.antenna_gain and entry.cable_loss and entry.distance and (entry.elevation or entry.height)):
        return spoilt(received, "antenna gain, cable loss, distance and elevation must all be recorded")
    ground_m = float(entry.distance.to("m"))
    if entry.elevation:
        if abs(entry.elevation.to("deg")) >= 90:
            return spoilt(received, f"an elevation of {entry.elevation} has no slant range", CHECK_THE_NUMBER)
        slant_m = ground_m / math.cos(math.radians(entry.elevation.to("deg")))
    else:
        slant_m = math.hypot(ground_m, entry.height.to("m") if entry.height else 0)
    if not frequency:
        return spoilt(received, "the frequency was not recorded")
    path = exact(20 * math.log10(4 * math.pi * slant_m * frequency.to("Hz") / _LIGHT_M_PER_S))
    gain = entry.antenna_gain.to("dBi")
    return replace(
        received,
        amount=Quantity(received.number.to("dBm") - gain + entry.cable_loss.value + path, "dBm"),
        formula=f"Received {received.amount} − gain {_db(gain)} + cable {_db(entry.cable_loss.value)}"
        f" + path loss {_db(path)} over {slant_m:.2f} m",
    )


def against_reference(received: Observed, reference: Observed, power: Quantity) -> Observed:
    """P = the power that gave the reference level × 10^((received − reference level) ÷ 10)."""
    level = power.to("dBm") + received.number.to("dBm") - reference.number.to("dBm")
    formula = f"Received {received.amount}, against {reference.amount} from {power}"
    if reference.number.to("dBm") > power.to("dBm"):
        cause = f"a reference level of {reference.amount} is more than the {power} that was radiated for it"
        reference = replace(
            reference, faults=(*reference.faults, Fault("impossible", cause, CHECK_THE_NUMBER))
        )
    parts = (received, reference)
    return combine(Quantity(level, "dBm"), parts, formula, root_sum_square(parts, "dB"))


def by_reference_factor(in_fixture: Observed, radiated: Observed, coupled: Observed) -> Observed:
    """P = fixture power + reference factor, which is radiated less coupled power in normal conditions."""
    factor = radiated.number.to("dBm") - coupled.number.to("dBm")
    formula = (
        f"Fixture {in_fixture.amount} + reference factor {_db(factor)} "
        f"({show(radiated.number)} radiated against {coupled.amount} in the fixture)"
    )
    parts, level = (in_fixture, radiated, coupled), Quantity(in_fixture.number.to("dBm") + factor, "dBm")
    return as_power(combine(level, parts, formula, root_sum_square(parts, "dB")))
