"""Measured facts that contradict typed or declared ones. Each fault names both."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from compliance.engine.admission.supplies import voltage_of
from compliance.engine.evaluation import Result
from compliance.engine.limits import refused
from compliance.engine.naming import in_a_sentence
from compliance.engine.points import Point
from compliance.engine.scope import Scope, is_near, number_in
from compliance.engine.verdict import Verdict
from labsys.faults import Fault
from labsys.units import Quantity, show
from measurements.evidence import QUANTITIES, Measurement
from measurements.evidence.entry import TRACE
from measurements.evidence.quantities import base_name

if TYPE_CHECKING:
    from compliance.engine.rule import Rule

# These can be measured only on a product that has the feature, so each proves that it has.
_OF_A_FEATURE = frozenset(
    [
        "cw_power",
        "fixture_cw_power",
        "cw_duration",
        "self_test_power",
        "on_time",
        "off_time",
        "morse_letter",
        "scan_time",
        "scanning_efficiency",
    ]
)
_WATCHED_FOR_AS_LONG = ("continuous_time", "operating_time", "memory_retention")
# How long a bit, a symbol and the shortest call take on VHF, and how many any error rate needs.
_QUICKEST_S = {"bit_error_rate": 1 / 1200, "symbol_error_rate": 1 / 120, "scanning_efficiency": 0.4}
_FEWEST = 100
# A typed pause may be rounded by this much.
_ROUNDED_S = 0.1
_CORRECT = "Find out which is right, and correct or withdraw the other"


def contradictions(scope: Scope, rule: "Rule", measurement: Measurement, name: str) -> Iterator[Fault]:
    for cause in (*_within_itself(measurement, name), *_against_others(scope, rule, measurement, name)):
        yield Fault("contradiction", cause, _CORRECT)


def _within_itself(measurement: Measurement, name: str) -> Iterator[str]:
    entry, setup = measurement.entry, measurement.rig.setup
    carrier = number_in(measurement, "carrier_frequency")
    if carrier and entry.frequency and not is_near(carrier.to("Hz"), [entry.frequency]):
        yield f"its frequency is stated as {entry.frequency}, but its carrier is on {show(carrier, digits=7)}"
    if entry.mode not in ("transmitting", measurement.mode):
        yield f"it is a power in the test position, but its mode is stated as {entry.mode}"
    worked_out_at = setup.distance if setup and setup.result != "field" else None
    is_worked_out = worked_out_at and name in (TRACE, "spurious_power")
    if is_worked_out and worked_out_at and entry.distance and entry.distance.to("m") != worked_out_at.to("m"):
        yield f"its distance is stated as {entry.distance}, but its set-up works with {worked_out_at}"
    lasted = number_in(measurement, name) if name in _WATCHED_FOR_AS_LONG else None
    if lasted and entry.duration and entry.duration.to("s") < lasted.to("s"):
        yield f"it gives {lasted}, but its duration is stated as {entry.duration}"
    if entry.duration and name in _QUICKEST_S:
        count = entry.count or _FEWEST
        if entry.duration.to("s") < count * _QUICKEST_S[name]:
            yield f"its duration is stated as {entry.duration}, which is too short to send {count}"


def _against_others(scope: Scope, rule: "Rule", measurement: Measurement, name: str) -> Iterator[str]:
    amount = number_in(measurement, name)
    if amount is None:
        return
    normal = voltage_of(scope, "normal") if rule.sets == "low" else None
    if normal and amount.to("V") > normal.to("V"):
        yield f"the low voltage of {amount} is above the normal one, {normal}"
    for other, _ in pauses(scope) if name == "interruption" and not measurement.entry.file else ():
        cut = number_in(other, "interruption_min")
        alike = (other.entry.condition, other.mode) == (measurement.entry.condition, measurement.mode)
        if cut and alike and cut.to("s") > amount.to("s") + _ROUNDED_S:
            yield f"the longest pause is given as {amount}, but {other.name} ends in {show(cut)} of silence"
    unbroken = name == "continuous_time" or (name == "transmit_duty_cycle" and amount.to("%") >= 100)
    for other, pause in pauses(scope) if unbroken else ():
        if _falls_within(scope, other, name, amount):
            said = f"the {in_a_sentence(QUANTITIES[name].label)} is given as {amount}"
            yield f"{said}, but {other.name} shows a pause of {show(pause)}"
            return


def _falls_within(scope: Scope, paused: Measurement, name: str, amount: Quantity) -> bool:
    """A pause of unknown age may belong to a reduced duty cycle, if one was measured."""
    elapsed = paused.entry.elapsed
    if name == "transmit_duty_cycle":
        return not elapsed or elapsed.to("h") >= 1
    if elapsed:
        return elapsed.to("s") < amount.to("s")
    cycles = (number_in(m, "transmit_duty_cycle") for m in scope.bench.giving("transmit_duty_cycle"))
    return not any(cycle and cycle.to("%") < 100 for cycle in cycles)


def pauses(scope: Scope) -> Iterator[tuple[Measurement, Quantity]]:
    """Each measurement that shows the transmitting sample off the air, with the longest such time."""
    for measurement in dict.fromkeys([*scope.bench.giving("interruption"), *scope.bench.giving("off_time")]):
        names = ("interruption", "interruption_min", "off_time")
        pause = next(filter(None, (number_in(measurement, name) for name in names)), None)
        is_its_own = measurement.mode == "transmitting" and not scope.is_of_another_transmitter(measurement)
        if pause and pause.value and is_its_own:
            yield measurement, pause


def measured_though_absent(scope: Scope, point: Point, rule: "Rule") -> list[Result]:
    """For a check that the declaration rules out: the evidence that shows the feature which it denies."""
    denied = {key: ("true",) for key, fitting in rule.when.items() if fitting == ("true",)}
    declared = scope.answers.ruled_out(type(rule.when)(denied)) if rule.has_points else None
    if not declared:
        return []
    names = {base_name(name) for name in rule.asks(point)} & _OF_A_FEATURE
    remedy = "Correct the declaration, since it rules out a test that this sample needs"
    return [
        refused(
            Result(Verdict.INVALID, evidence=(measurement.id,)),
            Fault("contradiction", f"{QUANTITIES[name].label} was measured, but {_said(declared)}", remedy),
        )
        for name in sorted(names)
        for measurement in scope.bench.giving(name)
        if not scope.is_of_another_transmitter(measurement)
    ]


def _said(declared: str) -> str:
    return f"the declaration says otherwise ({declared.rstrip('.')})"
