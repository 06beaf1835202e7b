"""The instruments and set-ups behind a campaign's evidence, with the calibrations that held."""

from collections.abc import Iterator
from typing import Any

from compliance.engine.campaign import Campaign
from compliance.report.details import Details, Instrument
from equipment.instruments.history import Certificate, History, key_of
from measurements.evidence.budget_table import budget_table
from measurements.evidence.entry import TRACE
from measurements.evidence.exposure import Exposure
from measurements.evidence.setup import RESULTS, Setup


def instruments_by_evidence(campaign: Campaign) -> dict[str, list[Instrument]]:
    known = {key_of(history.name): history for history in campaign.instruments}

    def described(name: str, certificate: Certificate | None) -> Instrument:
        history = known.get(key_of(name), History(name=name))
        if certificate is None:
            return Instrument(
                history.name,
                history.description,
                certificate="" if history.needs_calibration else "not needed",
            )
        issued = ", ".join(filter(None, (certificate.number, certificate.laboratory)))
        return Instrument(history.name, history.description, "", issued, certificate.date, certificate.due)

    def exposed(exposure: Exposure) -> Iterator[Instrument]:
        for name in exposure.entry.instrument:
            history = known.get(key_of(name))
            days = sorted(time.date() for time in exposure.times)
            held = [history.certificate_on(day) for day in days] if history else []
            yield from (described(name, certificate) for certificate in dict.fromkeys(held or [None]))

    found = {exposure.id: list(exposed(exposure)) for exposure in campaign.exposures}
    for m in campaign.measurements:
        held = {use.name: use.certificate for use in m.rig.uses}
        found[m.id] = [described(name, held.get(name)) for name in m.entry.instrument]
    return found


def instruments_of(campaign: Campaign) -> tuple[Instrument, ...]:
    """One that was calibrated again meanwhile is listed with each calibration."""
    used = {each for named in instruments_by_evidence(campaign).values() for each in named}
    return tuple(sorted(used, key=lambda each: (each.name, str(each.calibrated_on), each.certificate)))


def listed(campaign: Campaign, details: Details) -> list[Instrument]:
    """Those that the lab describes, and any other that a measurement names."""
    described = {instrument.name for instrument in details.instruments}
    return [*details.instruments, *(each for each in instruments_of(campaign) if each.name not in described)]


def in_brief(instrument: Instrument) -> str:
    if not instrument.calibrated_on:
        return instrument.name
    return f"{instrument.name} (calibrated {instrument.calibrated_on}, due {instrument.due_on})"


def setups_of(campaign: Campaign) -> list[dict[str, Any]]:
    """Each with those of its budgets that served."""
    measured: dict[Setup, set[str]] = {}
    for m in campaign.measurements:
        if m.rig.setup:
            measured.setdefault(m.rig.setup, set()).update(m.values, [TRACE] if m.spectrum else [])
    return [
        {
            "setup": setup,
            "result": RESULTS[setup.result] if setup.result != "field" else "",
            "budgets": [budget_table(b) for b in setup.budget if b in map(setup.budget_for, names)],
        }
        for setup, names in measured.items()
    ]
