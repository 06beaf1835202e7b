"""Evidence that serves no check is told the real cause."""

from dataclasses import replace

import pytest

from compliance.engine import evaluate
from tests.engine.bench import DSC, EPIRB, HOMER, HOT, PLB, campaign, reading

CARRIER = reading("carrier_frequency", "121.5 MHz")
UPPER_CARRIER = reading("carrier_frequency", "243 MHz", frequency="243 MHz")
ERROR_RATE = reading("symbol_error_rate", "0", clause="9.2", level="0 dBµV")


@pytest.mark.parametrize(
    ("standard", "entry", "question"),
    [
        (HOMER, CARRIER, "purpose"),
        (HOMER, CARRIER | HOT, "purpose"),
        (HOMER, reading("cw_duration", "2 s"), "cw_modulation"),
        (HOMER, reading("self_test_power", "1 µW"), "test_facility"),
        (EPIRB, UPPER_CARRIER, "dual_frequency"),
        (EPIRB, reading("peak_power", "100 mW"), "man_overboard"),
        (PLB, CARRIER | {"condition": "cold", "temperature": "-20 °C"}, "class"),
        (DSC, ERROR_RATE, "bands"),
    ],
)
def test_without_a_declaration_it_is_the_open_question(standard, entry, question):
    reason = evaluate(replace(campaign(standard, entry), declaration={})).unused["M1"]
    assert reason.startswith("The declaration is missing") and f"({question})" in reason


@pytest.mark.parametrize(
    ("standard", "entries", "declare", "words"),
    [
        (
            EPIRB,
            [reading("sweep_rate", "3 Hz", frequency="243 MHz")],
            {"dual_frequency": False},
            "It also transmits on 243 MHz: declared as no",
        ),
        (DSC, [ERROR_RATE], {"bands": ["MF"]}, "rules its test out. Bands: declared as MF"),
        (
            HOMER,
            [CARRIER | {"clause": "8.3"}],
            {},
            "It names clause 8.3, which does not take it. Clause 8.1 does",
        ),
        (HOMER, [CARRIER | {"mode": "standby"}], {}, "in standby mode"),
        (
            HOMER,
            [reading("sweep_rate", "3 Hz", **HOT)],
            {},
            "Its condition is hot, and its test is made at: normal",
        ),
        (HOMER, [reading("fixture_power", "0 dBm")], {}, "only together with other readings"),
        (HOMER, [reading("bit_rate", "400 bit/s")], {}, "No test of these standards asks for it"),
        (
            HOMER,
            [reading("peak_power", f"{n}0 mW", azimuth="0 deg", height=f"{n} m") for n in (3, 4)],
            {},
            "A stronger reading at the same azimuth",
        ),
    ],
)
def test_otherwise_it_is_what_keeps_the_evidence_from_its_test(standard, entries, declare, words):
    assert words in evaluate(campaign(standard, *entries, declare=declare)).unused["M1"]
