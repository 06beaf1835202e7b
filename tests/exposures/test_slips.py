"""Figures of a record that cannot be true or say "not done", and a record's uncertainty."""

import pytest

from compliance.engine.declaration import Answers
from compliance.engine.exposures import parameters
from compliance.engine.exposures.timeline import places
from compliance.engine.library import builtin_standards
from labsys.errors import InputError
from tests.engine.bench import HOMER, PLB
from tests.exposures.bench import Judged, exposure, gives
from tests.exposures.test_records import record

# Zero is an honest figure for these.
MAY_BE_ZERO = {
    "sodium_iodide",
    "impurities",
    "buoyant_force",
    "volume_above",
    "reference_factor",
    "uncertainty",
}
# Their tests judge these against other figures.
JUDGED_ELSEWHERE = {"standard_deflection", "steering_deflection", "buoyant_force"}


def is_accepted(parameter, typed):
    alone = parameter.model_copy(update={"only_if": {}, "when": {}})
    try:
        values = parameters.parse([alone], {alone.key: typed})
    except InputError:
        return False
    return not parameters.judge([alone], values, Answers((), {})).faults


def test_no_figure_of_any_record_may_be_nothing_or_beyond_reason():
    every = [p for place in places(builtin_standards().values()) for p in place.test.all_parameters()]
    numbers = [p for p in every if p.unit is not None and p.key not in JUDGED_ELSEWHERE]
    assert len(numbers) > 100
    for parameter in numbers:
        spoiling = ["-1000"] + ["1000000000"] * (parameter.unit not in ("", "Hz"))
        spoiling += ["0"] * (parameter.key not in MAY_BE_ZERO and parameter.unit != "°C")
        for number in spoiling:
            assert not is_accepted(parameter, f"{number} {parameter.unit}"), (parameter.key, number)


@pytest.mark.parametrize(
    ("standard", "clause", "given", "code"),
    [
        (PLB, "6.6", {"drops": 0}, "not-made"),
        (PLB, "6.6", {"drops": 6.5}, "impossible"),
        (PLB, "6.6", {"drops": 4}, None),
        (PLB, "6.6", {"height": "1 mm"}, "not-made"),
        (PLB, "6.6", {"height": "900 mm"}, None),
        (PLB, "6.6", {"height": "1000 m"}, "impossible"),
        (PLB, "6.6", {"soak": "2 s"}, "not-made"),
        (PLB, "6.6", {"surface_thickness": "150 m"}, "impossible"),
        (PLB, "6.4", {"bumps": 4}, "not-made"),
        (PLB, "6.4", {"acceleration": "0 m/s²"}, "not-made"),
        (PLB, "6.8", {"duration": "48 h"}, None),
        (HOMER, "7.4", {"humidity": "400 %"}, "impossible"),
        (HOMER, "7.7", {"solution": "sodium chloride", "impurities": "-1 %"}, "impossible"),
        (HOMER, "7.7", {"ph": "6.8"}, None),
    ],
)
def test_a_slip_spoils_the_test_even_where_the_method_only_recommends(standard, clause, given, code):
    assert record(standard, clause, given).codes == ((code,) if code else ())


def buoyancy(guard=None, **given):
    given = {"method": "force", "weight": "2 N", "fresh_water": True} | given
    return Judged(HOMER, "7.9", exposure("7.9", parameters=given), guard=guard)["buoyancy"]


@pytest.mark.parametrize(
    "given",
    [
        {"buoyant_force": "210 N"},
        {"buoyant_force": "-3 N"},
        {"method": "volume", "volume_above": "200 ml", "volume": "200 ml"},
    ],
)
def test_a_buoyancy_beyond_reason(given):
    assert buoyancy(**given).codes == ("impossible",)


@pytest.mark.parametrize(
    ("force", "uncertainty", "verdict", "words"),
    [
        ("0.12 N", None, "invalid", 'parameters, such as uncertainty = "0.5 %"'),
        ("0.12 N", "0 %", "invalid", "uncertainty"),
        ("0.12 N", "1 %", "pass", ""),
        ("0.12 N", "1.1 %", "fail", "guard band"),
        ("0.08 N", None, "fail", "below the limit"),
    ],
)
def test_a_guard_band_takes_the_records_uncertainty(force, uncertainty, verdict, words):
    # 0.12 N of 2 N are 6 %, one point above the limit.
    gives(buoyancy(1, buoyant_force=force, uncertainty=uncertainty), verdict, words)
