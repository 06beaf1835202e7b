"""Whether every fact that a measurement states is accounted for, and fits the method."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from compliance.engine.admission.roles import CORRECTIONS, family_of, roles_in
from compliance.engine.declaration import Answers
from compliance.engine.method import Requirement, label_of, setting_of
from labsys.faults import Fault
from labsys.units import Quantity
from measurements.evidence import Entry, Measurement

if TYPE_CHECKING:
    from compliance.engine.rule import Rule

_DEFAULTS = {key: field.default for key, field in Entry.model_fields.items()}


def stated_keys(measurement: Measurement) -> list[str]:
    """Those of its entry, and those that its file gives in their place."""
    stated = [key for key, given in vars(measurement.entry).items() if given and given != _DEFAULTS[key]]
    in_file = ("rbw", "detector", "polarisation") if measurement.spectrum else ()
    return [*stated, *(key for key in in_file if key not in stated and setting_of(measurement, key))]


def unaccounted(rule: "Rule", measurement: Measurement, name: str, answers: Answers) -> Iterator[Fault]:
    roles = roles_in(rule, name)
    for key in stated_keys(measurement):
        role = roles.get(key)
        if isinstance(role, Requirement):
            if missed := role.missed_by(measurement, answers):
                yield missed
        elif role is None and not _is_in_the_level(measurement, key):
            yield _without_a_role(measurement, key)
    yield from _wrong_coupling(measurement, family_of(rule, name).coupling)


def _is_in_the_level(measurement: Measurement, key: str) -> bool:
    """A correction is accounted for once a set-up or the instrument has applied it, or if it is 0 dB."""
    if key not in CORRECTIONS:
        return False
    entry, given = measurement.entry, getattr(measurement.entry, key)
    return (
        (measurement.corrected is not None and key in measurement.corrected.terms)
        or (key == "full_scale_power" and entry.analysis == "burst")
        or (not measurement.rig.chain and any(name.casefold() == "all" for name in entry.applied))
        or (isinstance(given, Quantity) and given.unit == "dB" and not given.value)
    )


def _without_a_role(measurement: Measurement, key: str) -> Fault:
    stated = f"the {label_of(key)} is stated as {setting_of(measurement, key)}"
    if key in CORRECTIONS:
        return Fault(
            "correction-unused",
            f"{stated}, but this check does not apply it",
            "Measure as the method prescribes, and enter either the corrected level without this term, "
            "or the raw level with a set-up that applies it",
        )
    return Fault(
        "fact-unused",
        f"{stated}, which is no part of this test's method",
        "Check that the measurement belongs to this test, and if it does, leave that out",
    )


def _wrong_coupling(measurement: Measurement, coupling: str | None) -> Iterator[Fault]:
    rig = measurement.rig
    if not rig.setup or not rig.chain:
        return
    has_antenna = any(use.kind == "antenna" for use in rig.chain)
    if coupling == "radiated" and not has_antenna:
        cause = f"the set-up '{rig.setup.name}' has no antenna in its chain, and this test is radiated"
        yield Fault("coupling", cause, "Measure on the test site, and name that set-up")
    elif coupling == "conducted" and has_antenna:
        cause = f"the set-up '{rig.setup.name}' has an antenna, and this test is conducted"
        yield Fault("coupling", cause, "Measure at the connector or in the fixture, and name that set-up")
