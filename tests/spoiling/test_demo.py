"""The demo's good evidence is spoilt in each way, at every check where that applies, and none passes."""

from collections import Counter
from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.management import call_command

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign
from compliance.engine import evaluate
from labsys.faults import Fault
from labsys.units import Quantity
from tests.spoiling.ways import OF_EXPOSURES, OF_MEASUREMENTS, stating

pytestmark = pytest.mark.slow


def passing(inputs):
    return {check.key: check for check in evaluate(inputs).checks if check.verdict == "pass"}


def spoilt(inputs, good, field, way):
    """The campaign with the way applied wherever it fits, and the checks that have no good result left."""
    records, changed, hit = {record.id: record for record in getattr(inputs, field)}, {}, set()
    for key, check in good.items():
        touched = [
            {id: new for id in result.evidence if id in records and (new := way(check, records[id]))}
            for result in check.results
            if result.verdict == "pass"
        ]
        # The other temperature steps make up for one that is lost.
        is_whole = check.quantity != "temperature_steps" or len(touched[0]) == len(check.result.evidence)
        if touched and all(touched) and is_whole:
            hit.add(key)
            changed |= {id: new for each in touched for id, new in each.items()}
    return replace(inputs, **{field: tuple((records | changed).values())}), hit


def behind_a_gap(inputs, good):
    """Later readings from an instrument out of calibration, and the checks that they would fail."""
    worse = []
    for m in (m for m in inputs.measurements if m.entry.quantity and m.entry.time):
        value = m.values[m.entry.quantity]
        if not isinstance(value.amount, Quantity):
            continue
        number, unit = value.amount.value, value.amount.unit
        for side, other in enumerate(
            (number - 15, number + 15) if "dB" in unit else (number / 3, number * 3)
        ):
            values = {m.entry.quantity: replace(value, amount=Quantity(other, unit))}
            later = stating(m, time=m.entry.time + timedelta(seconds=1))
            worse.append(replace(later, id=f"{m.id}-{side}", values=values))
    in_full = evaluate(replace(inputs, measurements=(*inputs.measurements, *worse)))
    failed = {check.key for check in in_full.checks if check.verdict == "fail"}
    lapsed = (replace(m, faults=(Fault("calibration", "it was out of calibration"),)) for m in worse)
    return replace(inputs, measurements=(*inputs.measurements, *lapsed)), failed & good.keys()


def from_one_file(inputs, good):
    """The capture in normal conditions is given for the cold and the heat too."""
    first = next(
        (m for m in inputs.measurements if m.entry.analysis == "homing" and not m.entry.clause), None
    )

    def way(check, m):
        is_extreme = m.entry.analysis == "homing" and m.entry.condition != "normal"
        return replace(m, origin=first.origin) if is_extreme else None

    return spoilt(inputs, good, "measurements", way)


def in_the_same_minute(inputs, good):
    """The cold and hot measurements follow one in the room without a break."""
    in_room = [m.entry.time for m in inputs.measurements if m.entry.humidity and not m.entry.clause]

    def way(check, m):
        return stating(m, time=max(in_room) + timedelta(minutes=1)) if m.entry.condition != "normal" else None

    return spoilt(inputs, good, "measurements", way)


def all_at_once(inputs, good):
    """Each exposure without a log is moved into the first one that has a log."""
    start = next((min(e.times) for e in inputs.exposures if e.log), None)

    def way(check, exposure):
        entry = exposure.entry
        if exposure.log or not (start and entry.start and entry.end) or check.quantity != "exposure_profile":
            return None
        moved = start + timedelta(hours=3)
        return stating(exposure, start=moved, end=moved + (entry.end - entry.start))

    return spoilt(inputs, good, "exposures", way)


def declared_otherwise(inputs, good):
    """The declaration denies the CW part, and has its low voltage above the normal one."""
    if "low_voltage" not in inputs.declaration:
        return inputs, set()
    hit = {key for key, c in good.items() if c.point.get("supply") == "low" or c.quantity == "cw_power"}
    return replace(
        inputs, declaration=inputs.declaration | {"cw_modulation": False, "low_voltage": "7 V"}
    ), hit


def every_way(inputs, good):
    for field, ways in (("measurements", OF_MEASUREMENTS), ("exposures", OF_EXPOSURES)):
        yield from ((name, *spoilt(inputs, good, field, way)) for name, way in ways.items())
    for way in (behind_a_gap, from_one_file, in_the_same_minute, all_at_once, declared_otherwise):
        yield way.__name__.replace("_", " "), *way(inputs, good)


def test_no_spoilt_check_passes(db):
    call_command("load_demo", verbosity=0)
    tried, passed = Counter(), []
    # EP-243 lacks its exposures, but it brings in the checks of two more standards.
    for model, verdict in {
        "HB-100": "pass",
        "PLB-406": "pass",
        "WR-70": "pass",
        "EP-243": "incomplete",
    }.items():
        judgement = judge(Campaign.objects.get(sample__product__model=model))
        assert judgement.evaluation.verdict == verdict, model
        good = passing(judgement.inputs)
        for name, inputs, hit in every_way(judgement.inputs, good):
            tried[name] += len(hit)
            passed += (
                [f"{model}, {name}: {key}" for key in sorted(hit & passing(inputs).keys())] if hit else []
            )
    assert not passed, "\n".join(passed)
    assert all(tried.values()), tried
    print(f"{tried.total()} spoilt checks in {len(tried)} ways: {dict(tried)}")
