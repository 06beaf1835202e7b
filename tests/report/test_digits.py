from fractions import Fraction

import pytest

from labsys.units.display import show_number


@pytest.mark.parametrize(
    ("number", "uncertainty", "limit", "shown"),
    [
        ("10.05762", "0.27", "20", "10.06"),
        ("-0.9152", "0.3", "3", "-0.92"),
        ("896.4", "19", "700", "896"),
        ("1399.4", "2500", "1600", "1399"),
        ("7.40741", "0.00001", "10", "7.407"),
        ("0.000000486", "0.0044", "0.05", "0"),
        ("-0.000000486", "0.0044", "0.05", "0"),
        # Fewer digits would put these on their limits.
        ("84.996", "2.1", "85", "84.996"),
        ("0.0004", "2.1", "0", "0.0004"),
    ],
)
def test_a_value_ends_where_its_uncertainty_does(number, uncertainty, limit, shown):
    assert (
        show_number(Fraction(number), uncertainty=Fraction(uncertainty), apart_from=[Fraction(limit)])
        == shown
    )
