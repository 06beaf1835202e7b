"""Two properties, on generated campaigns: neither more evidence nor less clears a failure unseen."""

import random
from dataclasses import replace
from functools import cache
from itertools import chain

import pytest

from compliance.engine import evaluate
from labsys.errors import InputError
from labsys.faults import Fault
from measurements.evidence import QUANTITIES
from tests.engine.bench import DECLARED, ROOM, campaign, reading

ROUNDS = 12
# For each quantity, values that pass and values that fail in the standards that judge it.
VALUES = {
    "carrier_frequency": ["121.5001 MHz", "121.5013 MHz", "121.504 MHz", "121.507 MHz"],
    "peak_power": ["10 mW", "30 mW", "80 mW", "90 mW", "700 mW"],
    "cw_power": ["10 mW", "80 mW"],
    "self_test_power": ["1 nW", "50 nW", "10 µW"],
    "spurious_power": ["-70 dBm", "-30 dBm", "-10 dBm"],
    "generator_level": ["-60 dBm", "10 dBm", "19.5 dBm"],
    "fixture_power": ["-20 dBm", "-10 dBm", "-9 dBm"],
    "fixture_cw_power": ["-15 dBm", "-10 dBm"],
    "reference_level": ["-33 dBm", "-31 dBm", "-20 dBm"],
    "receiver_level": ["-91 dBm", "-60 dBm", "-32 dBm", "-17 dBm"],
    "modulation_depth": ["70 %", "95 %"],
    "modulation_duty_cycle": ["20 %", "52 %"],
    "sweep_high": ["1100 Hz", "1500 Hz", "1700 Hz"],
    "sweep_low": ["250 Hz", "500 Hz"],
    "on_time": ["1 s", "4 s"],
    "off_time": ["1 s", "3 s"],
    "operating_time": ["3 h", "30 h"],
    "continuous_time": ["20 min", "2 h"],
    "battery_voltage": ["5 V", "6 V"],
    "symbol_error_rate": ["0", "0.05"],
}
SLIPS = [
    {"humidity": None},
    {"uncertainty": None},
    {"detector": "average"},
    {"supply": "high"},
    {"voltage": "6 V"},
    {"temperature": "22 °C"},
    {"temperature": "20 °C"},
    {"elapsed": "24 h"},
    {"polarisation": "vertical"},
    {"modulation": "cw"},
]
TERMS = {
    "antenna_gain": "2.15 dBi",
    "cable_loss": "1 dB",
    "distance": "10 m",
    "elevation": "10 deg",
    "antenna_factor": "10 dB/m",
}


@cache
def plan(standard):
    """The checks that take one of the quantities above, by clause."""
    clauses = evaluate(campaign(standard)).clauses
    found = ([check for check in clause.checks if VALUES.keys() & check.asks] for clause in clauses)
    return [checks for checks in found if checks and not checks[0].title.startswith("Performance")]


def evidence_for(draw, check):
    """A reading, or a whole turn of them, as an engineer would enter it, now and then with a slip."""
    name = draw.choice(sorted(VALUES.keys() & check.asks))
    keys = ROOM | check.settings | check.point | {key: TERMS[key] for key in check.asks[name] if key in TERMS}
    if "frequency" in check.asks[name] and "frequency" not in keys:
        keys["frequency"] = draw.choice(["133 MHz", "243 MHz", "460 MHz"])
    if draw.random() < 0.3:
        keys |= draw.choice(SLIPS)
    if f"{name}_min" in QUANTITIES and draw.random() < 0.2:
        return [reading(f"{name}_{draw.choice(['min', 'max'])}", draw.choice(VALUES[name]), **keys)]
    value = draw.choice(VALUES[name])
    if "azimuth" in check.asks[name] and (check.steps or draw.random() < 0.3):
        return [reading(name, value, **keys | {"azimuth": f"{30 * n} deg"}) for n in range(12)]
    return [reading(name, value, **keys)]


def generated(standard, seed):
    """Batches of evidence for a few neighbouring checks, so that they meet at the same test points."""
    draw, batches = random.Random(f"{standard} {seed}"), []
    chosen = [
        check for checks in draw.sample(plan(standard), 2) for check in draw.sample(checks, len(checks))[:3]
    ]
    while len(batches) < 10:
        batch = evidence_for(draw, draw.choice(chosen))
        try:
            campaign(standard, *batch)
        except InputError:
            continue
        batches.append(batch)
    return draw, batches


def by_key(made):
    return {check.key: check for check in evaluate(made).checks}


def cleared(before, after):
    return [
        check
        for key, check in before.items()
        if check.verdict == "fail" and key in after and after[key].verdict == "pass"
    ]


@pytest.mark.parametrize("standard", DECLARED)
def test_adding_evidence_never_turns_fail_into_pass(standard, rounds=ROUNDS):
    failures = 0
    for seed in range(rounds):
        _, batches = generated(standard, seed)
        stages = [by_key(campaign(standard, *chain(*batches[:count]))) for count in (4, 7, 10)]
        for before, after in ((0, 1), (1, 2), (0, 2)):
            assert [check.key for check in cleared(stages[before], stages[after])] == [], seed
        failures += sum(check.verdict == "fail" for check in stages[0].values())
    assert failures, "the campaigns have failures to clear"


@pytest.mark.parametrize("standard", DECLARED)
def test_a_failure_clears_only_with_the_evidence_that_it_names(standard, rounds=ROUNDS):
    """Neither a withdrawal nor a lapsed calibration clears a failure that does not cite that measurement."""
    lapsed = Fault("calibration", "its instrument was out of calibration")
    for seed in range(rounds):
        draw, batches = generated(standard, seed)
        whole = campaign(standard, *chain(*batches))
        before, gone = by_key(whole), draw.choice(whole.measurements)
        others = tuple(m for m in whole.measurements if m is not gone)
        for changed in (others, (*others, replace(gone, faults=(lapsed,)))):
            for check in cleared(before, by_key(replace(whole, measurements=changed))):
                failed = [result for result in check.results if result.verdict == "fail"]
                assert all(gone.id in result.evidence for result in failed), (seed, check.key)
