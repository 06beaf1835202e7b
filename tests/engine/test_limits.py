"""Each numeric limit just inside, on and just outside, with its figure taken from the standard's text."""

from decimal import Decimal

import pytest

from tests.engine.bench import (
    DSC,
    EPIRB,
    FCC,
    HOMER,
    HOT,
    HOT_ON_BATTERY,
    PLB,
    around,
    checks,
    cold,
    judged,
    reading,
)

# Where a value is put, in steps upward from the limit, and whether it meets the limit there.
SIDES = {
    ">=": {1: True, 0: True, -1: False},
    ">": {1: True, 0: False, -1: False},
    "<=": {-1: True, 0: True, 1: False},
    "<": {-1: True, 0: False, 1: False},
    "=": {-1: False, 0: True, 1: False},
}
STEP = Decimal("1e-9")


def holds(sign, limit, verdict_of, otherwise="fail"):
    number, _, unit = limit.partition(" ")
    found = {steps: verdict_of(f"{Decimal(number) + steps * STEP:f} {unit}") for steps in SIDES[sign]}
    assert found == {steps: "pass" if meets else otherwise for steps, meets in SIDES[sign].items()}


def table(*rows):
    """A row ends in its limits, written like ">= 2 s, <= 5 s"."""
    cases = [(*row[:-1], *limit.split(" ", 1)) for row in rows for limit in row[-1].split(", ")]
    return [
        pytest.param(*case, id=" ".join(part for part in case if isinstance(part, str))) for case in cases
    ]


MOB = {"declare": {"man_overboard": True}}
ON_243 = {"frequency": "243 MHz"}
STANDBY, TEST = {"mode": "standby"}, {"mode": "test"}

READINGS = table(
    (HOMER, "5.2.1", "operating_time", cold(), ">= 6 h"),
    (HOMER, "5.2.1", "operating_time", HOT_ON_BATTERY, ">= 6 h"),
    (HOMER, "6.2", "fixture_vswr", {}, "<= 1.5"),
    (HOMER, "7.9.3", "buoyancy", {}, ">= 5 %"),
    (HOMER, "7.9.3", "buoyancy", {"declare": {"category": 2}}, ">= 5 %"),
    (HOMER, "8.2.5", "audio_proportion", {}, ">= 80 %"),
    (HOMER, "8.2.5", "modulation_depth", {}, ">= 85 %"),
    (HOMER, "8.2.5", "modulation_duty_cycle", {}, ">= 33 %, <= 55 %"),
    (HOMER, "8.2.5", "cw_duration", {}, ">= 1 s, <= 5 s"),
    (HOMER, "8.2.5", "data_duration", {}, "<= 0.5 s, <= 500 ms"),
    (HOMER, "8.2.6.4", "sweep_high", {}, "<= 1600 Hz"),
    (HOMER, "8.2.6.4", "sweep_low", {}, "> 300 Hz"),
    (HOMER, "8.2.6.4", "sweep_range", {}, ">= 700 Hz"),
    (HOMER, "8.2.6.4", "sweep_rate", {}, ">= 2 Hz, <= 4 Hz"),
    (HOMER, "8.3.3", "carrier_power_ratio", {}, "< 5.2 dB"),
    (HOMER, "8.4.4", "peak_power", {}, ">= 25 mW, <= 500 mW, <= 0.5 W"),
    (HOMER, "8.4.4", "peak_power", cold(), ">= 25 mW, <= 500 mW"),
    (HOMER, "8.4.4", "peak_power", HOT, ">= 25 mW, <= 500 mW"),
    (HOMER, "8.7.3", "self_test_power", {}, "<= 5 uW"),
    (HOMER, "8.8.3", "spurious_power", {"frequency": "243 MHz"}, "<= 0.2 µW"),
    (HOMER, "8.8.3", "spurious_power", {"frequency": "2 GHz", **TEST}, "<= 200 nW"),
    (HOMER, "8.8.3", "spurious_power", {"frequency": "30 MHz", **STANDBY}, "<= 2 nW"),
    (HOMER, "8.8.3", "spurious_power", {"frequency": "1 GHz", **STANDBY}, "<= 2 nW"),
    (HOMER, "8.8.3", "spurious_power", {"frequency": "1000.001 MHz", **STANDBY}, "<= 20 nW"),
    (HOMER, "8.9.3", "continuous_time", {}, ">= 60 min"),
    (HOMER, "8.9.3", "transmit_duty_cycle", {}, ">= 25 %"),
    (EPIRB, "2.5", "operating_time", cold(-10), ">= 24 h"),
    (EPIRB, "2.5", "operating_time", cold(-10) | MOB, ">= 6 h"),
    (EPIRB, "3.2", "fixture_loss", {}, "<= 30 dB"),
    (EPIRB, "3.2", "fixture_variation", {}, "<= 2 dB"),
    (EPIRB, "4.1", "on_time", {}, ">= 2 s, <= 5 s"),
    (EPIRB, "4.3", "sweep_high", {}, "<= 1600 Hz"),
    (EPIRB, "4.3", "sweep_low", ON_243, ">= 300 Hz"),
    (EPIRB, "4.3", "sweep_range", HOT, ">= 700 Hz"),
    (EPIRB, "4.3", "sweep_rate", {}, ">= 2 Hz, <= 4 Hz"),
    (EPIRB, "4.4.4", "modulation_depth", {}, ">= 85 %"),
    (EPIRB, "4.4.4", "modulation_duty_cycle", {}, ">= 50 %, <= 70 %"),
    (EPIRB, "4.6.3", "peak_power", ON_243, ">= 75 mW"),
    (EPIRB, "4.6.3", "peak_power", cold(-10), ">= 75 mW"),
    (EPIRB, "4.6.3", "peak_power", MOB, ">= 25 mW"),
    (EPIRB, "4.7.3", "self_test_power", ON_243, "<= 25 nW"),
    *(
        (standard, clause, "spurious_power", {"frequency": f"{edge} MHz"}, "<= 25 µW")
        for standard, clause in ((EPIRB, "4.8.3"), (PLB, "8.2.6.3"))
        for edge in (108, 137, 156, 162, 406, 406.1, 450, 470)
    ),
    (PLB, "4.2", "first_burst_delay", {}, ">= 47 s, <= 5 min, <= 300 s"),
    (PLB, "5.1", "warm_up_time", {}, "<= 15 min"),
    (PLB, "6.9.3", "buoyancy", {}, ">= 5 %"),
    (PLB, "8.1.3", "operating_time", cold(), ">= 24 h"),
    (PLB, "8.2.1.2", "sweep_high", {}, "<= 1600 Hz"),
    (PLB, "8.2.1.2", "sweep_low", {}, ">= 300 Hz"),
    (PLB, "8.2.1.2", "sweep_range", {}, ">= 700 Hz"),
    (PLB, "8.2.1.3", "interruption", {}, "<= 2 s"),
    (PLB, "8.2.1.4", "sweep_rate", {}, ">= 2 Hz, <= 4 Hz"),
    (PLB, "8.2.3.3", "modulation_duty_cycle", {}, ">= 33 %, <= 55 %"),
    (PLB, "8.2.4.3", "modulation_depth", {}, ">= 85 %, <= 100 %"),
    (FCC, "2.1511", "peak_power", ON_243, ">= 75 mW"),
    (FCC, "2.1511", "self_test_power", {}, "<= 0.0001 mW, <= -40 dBm"),
    (DSC, "4.2.5", "antenna_resistance", {}, "<= 100 kΩ"),
    (DSC, "4.5", "memory_retention", {"declare": {"programmable_memory": True}}, ">= 10 h"),
    (DSC, "4.6.1", "audio_output", {"declare": {"integrated_decoder": False}}, ">= -3 dBm, <= 3 dBm"),
    (DSC, "4.9", "warm_up_time", {}, "<= 60 s"),
    (DSC, "5.3.1", "scan_time", {}, "<= 2 s"),
    (DSC, "8.12.3", "scanning_efficiency", {"clause": "8.12", "level": "20 dBµV", "count": 200}, ">= 95 %"),
    (DSC, "8.12.3", "bit_error_rate", {"clause": "8.12", "level": "20 dBµV"}, "<= 0.01"),
    *(
        (DSC, f"{band}.{test}.3", "spurious_power", {"clause": f"{band}.{test}", "frequency": at}, limit)
        for band in (8, 9)
        for test, at, limit in (
            (9, "9 kHz", "<= 2 nW"),
            (9, "2 GHz", "<= 2 nW"),
            (10, "30 MHz", "<= -57 dBm"),
            (10, "155.999 MHz", "<= -57 dBm"),
            (10, "156 MHz", "<= -74 dBm"),
            (10, "165 MHz", "<= -74 dBm"),
            (10, "165.001 MHz", "<= -57 dBm"),
            (10, "1 GHz", "<= -57 dBm"),
            (10, "1.001 GHz", "<= -47 dBm"),
            (10, "2 GHz", "<= -47 dBm"),
        )
    ),
)


def verdict_of(standard, clause, quantity, *entries, declare=None):
    return judged(standard, clause, quantity, *entries, declare=declare).verdict


def split(keys):
    return {key: value for key, value in keys.items() if key != "declare"}, keys.get("declare")


@pytest.mark.parametrize(("standard", "clause", "quantity", "keys", "sign", "limit"), READINGS)
def test_a_reading(standard, clause, quantity, keys, sign, limit):
    keys, declare = split(keys)
    holds(
        sign,
        limit,
        lambda v: verdict_of(standard, clause, quantity, reading(quantity, v, **keys), declare=declare),
    )


TRAINING = {"declare": {"purpose": "training", "training_frequency": "121.65 MHz"}}


@pytest.mark.parametrize(
    ("standard", "clause", "keys", "sign", "limit"),
    table(
        (HOMER, "8.1.3", {}, ">= 121.498785 MHz, <= 121.501215 MHz, <= 121501.215 kHz"),
        (HOMER, "8.1.3", cold(), ">= 121.4981775 MHz, <= 121.5018225 MHz"),
        (HOMER, "8.1.3", HOT, ">= 121.4981775 MHz, <= 121.5018225 MHz"),
        (HOMER, "8.1.3", TRAINING, ">= 121.6487835 MHz, <= 121.6512165 MHz"),
        (EPIRB, "4.2.3", {}, ">= 121.4965 MHz, <= 121.5035 MHz"),
        (EPIRB, "4.2.3", cold(-10), ">= 242.993 MHz, <= 243.007 MHz"),
        (EPIRB, "4.2.3", {"condition": "intermediate", "temperature": "5 °C"}, "<= 121.5035 MHz"),
        (EPIRB, "4.2.3", {"declare": {"offset_frequency": "121.65 MHz"}}, "<= 121.6535 MHz, <= 243.307 MHz"),
        (PLB, "8.2.2.3", {}, ">= 121.493925 MHz, <= 121.506075 MHz"),
        (PLB, "8.2.2.3", cold(-40) | {"declare": {"class": 1}}, "<= 121.506075 MHz"),
    ),
)
def test_a_carrier(standard, clause, keys, sign, limit):
    keys, declare = split(keys)

    def verdict(value):
        carrier = reading("carrier_frequency", value, **keys)
        return verdict_of(standard, clause, "frequency_error", carrier, declare=declare)

    holds(sign, limit, verdict)


REFERENCE = reading("reference_level", "-31.4 dBm")
FUNDAMENTAL = around("receiver_level", "-30 dBm", antenna_factor="9.9 dB/m")


def one(quantity, *others, **keys):
    return lambda value: [reading(quantity, value, **keys), *others]


def circle(quantity, rest, *others, **keys):
    """The value at the first azimuth, and `rest` or the same value at the other eleven."""
    return lambda value: [*around(quantity, [value] + [rest or value] * 11, **keys), *others]


@pytest.mark.parametrize(
    ("standard", "clause", "quantity", "entries", "sign", "limit"),
    table(
        (
            HOMER,
            "8.2.5",
            "period_difference",
            one("period_difference", reading("data_duration", "0.3 s")),
            "> 300 ms",
        ),
        (
            HOMER,
            "8.2.6.4",
            "sweep_range",
            one("sweep_high", reading("sweep_low", "400.1 Hz")),
            ">= 1100.1 Hz",
        ),
        (
            HOMER,
            "8.5.3",
            "cw_power",
            one("cw_power", reading("peak_power", "100 mW")),
            ">= 17 dBm, <= 23 dBm",
        ),
        (EPIRB, "4.1", "on_off_ratio", one("off_time", reading("on_time", "3.3 s")), "<= 1650 ms"),
        (EPIRB, "4.6.3", "final_power", one("peak_power", elapsed="24 h", **HOT_ON_BATTERY), ">= 75 mW"),
        (PLB, "8.2.5.3", "peak_power_mean", circle("peak_power", None), "> 25 mW"),
        (PLB, "8.2.5.3", "peak_power_max", circle("peak_power", "40 mW"), "< 100 mW, < 20 dBm"),
        (FCC, "2.1511", "peak_power", circle("receiver_level", "-40 dBm", REFERENCE), ">= -31.4 dBm"),
        # -30 + 9.9 - 19.4 - 30
        (
            FCC,
            "2.1511",
            "spurious_attenuation",
            circle(
                "receiver_level", "-80 dBm", *FUNDAMENTAL, frequency="364.5 MHz", antenna_factor="19.4 dB/m"
            ),
            "<= -69.5 dBm",
        ),
    ),
)
def test_a_value_worked_out_from_others(standard, clause, quantity, entries, sign, limit):
    holds(sign, limit, lambda value: verdict_of(standard, clause, quantity, *entries(value)))


@pytest.mark.parametrize(
    ("reference", "sign", "limit"),
    table(("121.502 MHz", ">= 121.4959249 MHz, <= 121.5080751 MHz"), ("243 MHz", "<= 243.01215 MHz")),
)
def test_drift_is_within_50_ppm_of_the_carrier_at_20_degrees(reference, sign, limit):
    at_20 = reading("carrier_frequency", reference, temperature="20 °C")

    def verdict(value):
        found = checks(
            FCC, "2.1509", "frequency_error", at_20, reading("carrier_frequency", value, **HOT_ON_BATTERY)
        )
        return next(c.verdict for c in found if c.results and c.point["condition"] == "hot")

    holds(sign, limit, verdict)


def test_the_declared_duty_cycle():
    def verdict(value):
        declare = {"reduced_duty_cycle": True, "declared_duty_cycle": value}
        return checks(HOMER, "8.9.2", "declared_duty_cycle", declare=declare)[0].verdict

    holds(">=", "25 %", verdict)


@pytest.mark.parametrize(
    ("standard", "clause", "quantity", "keys", "sign", "limit"),
    table(
        (EPIRB, "A.1", "site_distance", {}, ">= 1.388 m"),
        (FCC, "2.1503", "ground_plane_diameter", {}, ">= 2.47 m"),
        (FCC, "2.1503", "fixture_vswr", {"clause": "2.1503"}, "< 1.5"),
        (DSC, "8.11.2", "overload_level", {"frequency": "6312 kHz", "duration": "15 min"}, ">= 30 V"),
    ),
)
def test_a_limit_on_the_lab_makes_the_test_invalid(standard, clause, quantity, keys, sign, limit):
    holds(
        sign, limit, lambda v: verdict_of(standard, clause, quantity, reading(quantity, v, **keys)), "invalid"
    )


CARRIER = reading("carrier_frequency", "121.5 MHz")
RUN = reading("symbol_error_rate", "0", clause="8.2", frequency="2187.5 kHz", level="5 dBµV")
SPUR = reading("spurious_power", "1 pW", frequency="160 MHz")
OVERLOAD = reading("overload_level", "30 V", frequency="2187.5 kHz")
VSWR = reading("fixture_vswr", "1.2")
BATTERY = {"declare": {"power_source": "battery", "supply_voltage": "24 V"}}
MAINS = {"declare": {"power_source": "mains", "supply_voltage": "230 V"}}
ERROR = "frequency_error"


@pytest.mark.parametrize(
    ("standard", "clause", "quantity", "entry", "key", "sign", "limit"),
    table(
        *(
            row
            for where in ((HOMER, "8.1", ERROR), (EPIRB, "4.2", ERROR), (PLB, "8.2.2", ERROR))
            for row in (
                (*where, CARRIER, "temperature", ">= 15 °C, <= 35 °C"),
                (*where, CARRIER, "humidity", ">= 20 %, <= 75 %"),
                (
                    *where,
                    CARRIER | (HOT_ON_BATTERY if PLB in where else HOT),
                    "temperature",
                    ">= 52 °C, <= 58 °C",
                ),
            )
        ),
        (HOMER, "8.1", ERROR, CARRIER, "temperature", "<= 95 °F"),
        (HOMER, "8.1", ERROR, CARRIER | cold(), "temperature", ">= -23 °C, <= -17 °C"),
        (
            HOMER,
            "8.1",
            ERROR,
            CARRIER | cold() | {"declare": {"lowest_temperature": "-30 °C"}},
            "temperature",
            "<= -27 °C",
        ),
        (
            HOMER,
            "8.1",
            ERROR,
            CARRIER | cold() | {"declare": {"lowest_temperature": "0 °C"}},
            "temperature",
            "<= -17 °C",
        ),
        (HOMER, "8.1", ERROR, CARRIER | HOT, "elapsed", ">= 5 min"),
        (EPIRB, "4.2", ERROR, CARRIER | cold(), "temperature", ">= -13 °C, <= -7 °C"),
        (EPIRB, "4.2", ERROR, CARRIER | HOT, "elapsed", ">= 5 min"),
        (PLB, "8.2.2", ERROR, CARRIER | cold(), "temperature", ">= -23 °C, <= -17 °C"),
        (PLB, "8.2.2", ERROR, CARRIER | cold() | {"declare": {"class": 1}}, "temperature", "<= -37 °C"),
        (PLB, "8.2.2", ERROR, CARRIER | HOT_ON_BATTERY, "elapsed", ">= 15 min"),
        (FCC, "2.1511", "peak_power", reading("peak_power", "0.1 W"), "temperature", ">= 4 °C, <= 35 °C"),
        (FCC, "2.1511", "peak_power", reading("peak_power", "0.1 W"), "height", ">= 1 m, <= 4 m"),
        (FCC, "2.1511", "peak_power", reading("peak_power", "0.1 W"), "rbw", "= 100 kHz"),
        (DSC, "8.2", "symbol_error_rate", RUN, "temperature", ">= 15 °C, <= 35 °C"),
        (DSC, "8.2", "symbol_error_rate", RUN, "humidity", ">= 20 %, <= 75 %"),
        (DSC, "8.2", "symbol_error_rate", RUN | cold(), "temperature", ">= -18 °C, <= -12 °C"),
        (DSC, "8.2", "symbol_error_rate", RUN | HOT, "temperature", ">= 52 °C, <= 58 °C"),
        # 0.9 and 1.3 times a battery's voltage, or the mains ±10 %, each held within 3 %.
        (DSC, "8.2", "symbol_error_rate", RUN | cold(-15) | BATTERY, "voltage", ">= 20.952 V, <= 22.248 V"),
        (DSC, "8.2", "symbol_error_rate", RUN | HOT | BATTERY, "voltage", ">= 30.264 V"),
        (DSC, "8.2", "symbol_error_rate", RUN | cold(-15) | MAINS, "voltage", "<= 213.21 V"),
        (DSC, "8.2", "symbol_error_rate", RUN | HOT | MAINS, "voltage", ">= 245.41 V"),
        (DSC, "8.11", "overload_level", OVERLOAD, "duration", ">= 15 min"),
        (HOMER, "8.8", "spurious_power", SPUR, "rbw", ">= 100 kHz, <= 120 kHz"),
        (EPIRB, "4.8", "spurious_power", SPUR, "rbw", "= 10 kHz"),
        *(
            (DSC, clause, "spurious_power", SPUR | {"clause": clause, "frequency": at}, "rbw", limits)
            for clause in ("8.9", "8.10", "9.9", "9.10")
            for at, limits in (
                ("100 kHz", "= 200 Hz"),
                ("10 MHz", ">= 9 kHz, <= 10 kHz"),
                ("100 MHz", ">= 100 kHz, <= 120 kHz"),
                ("160 MHz", ">= 9 kHz, <= 10 kHz"),
                ("500 MHz", ">= 100 kHz, <= 120 kHz"),
                ("1.5 GHz", "= 1 MHz"),
            )
            if clause.endswith(".9") or at not in ("100 kHz", "10 MHz")
        ),
        # The uncertainty caps. 1e-7 of 121.5 MHz is 12.15 Hz.
        (HOMER, "8.1", ERROR, CARRIER, "uncertainty", "<= 12.15 Hz, <= 0.1 ppm"),
        (HOMER, "8.2", "modulation_depth", reading("modulation_depth", "90 %"), "uncertainty", "<= 5 %"),
        (
            HOMER,
            "8.2",
            "modulation_duty_cycle",
            reading("modulation_duty_cycle", "40 %"),
            "uncertainty",
            "<= 5 %",
        ),
        (HOMER, "8.2", "sweep_high", reading("sweep_high", "1400 Hz"), "uncertainty", "<= 5 %, <= 70 Hz"),
        (HOMER, "8.2", "sweep_low", reading("sweep_low", "400 Hz"), "uncertainty", "<= 20 Hz"),
        (HOMER, "8.2", "sweep_rate", reading("sweep_rate", "3 Hz"), "uncertainty", "<= 0.15 Hz"),
        (
            HOMER,
            "8.3",
            "carrier_power_ratio",
            reading("carrier_power_ratio", "4 dB"),
            "uncertainty",
            "<= 0.75 dB",
        ),
        (HOMER, "8.4", "peak_power", reading("peak_power", "0.1 W"), "uncertainty", "<= 6 dB"),
        (HOMER, "8.5", "cw_power", reading("cw_level", "0 dB"), "uncertainty", "<= 0.75 dB"),
        (HOMER, "8.7", "self_test_power", reading("self_test_power", "1 nW"), "uncertainty", "<= 6 dB"),
        (HOMER, "8.8", "spurious_power", SPUR, "uncertainty", "<= 6 dB"),
        (PLB, "8.2.2", ERROR, CARRIER, "uncertainty", "<= 100 Hz"),
        (PLB, "8.2.6", "spurious_power", SPUR, "uncertainty", "<= 6 dB"),
        (FCC, "2.1509", "nominal_error", CARRIER | {"temperature": "20 °C"}, "uncertainty", "<= 607.5 Hz"),
        (
            DSC,
            "4.6",
            "audio_output",
            reading("audio_output", "0 dBm", declare={"integrated_decoder": False}),
            "uncertainty",
            "<= 0.5 dB",
        ),
        (DSC, "8.2", "symbol_error_rate", RUN, "uncertainty", "<= 0.75 dB"),
        (DSC, "9.9", "spurious_power", SPUR | {"clause": "9.9"}, "uncertainty", "<= 3 dB"),
        # What no instrument can show.
        (HOMER, "6.2", "fixture_vswr", VSWR, "value", ">= 1"),
        (HOMER, "8.2", "audio_proportion", reading("audio_proportion"), "value", "<= 100 %"),
        (HOMER, "8.9", "transmit_duty_cycle", reading("transmit_duty_cycle"), "value", "<= 100 %"),
    ),
)
def test_a_condition_of_the_method(standard, clause, quantity, entry, key, sign, limit):
    entry, declare = split(entry)
    holds(
        sign,
        limit,
        lambda v: verdict_of(standard, clause, quantity, entry | {key: v}, declare=declare),
        "invalid",
    )


MF, HF, VHF = ({"frequency": f} for f in ("2187.5 kHz", "8414.5 kHz", "156.525 MHz"))
# Clause, test point, wanted and unwanted level in dBµV, offset of the unwanted signal.
RUNS = [
    ("8.2", MF, 5, None, None),
    ("8.2", {"frequency": "2187.49 kHz"}, 5, None, None),
    ("8.2", MF | cold(-15), 11, None, None),
    ("8.2", HF, 0, None, None),
    ("8.2", {"frequency": "8414.51 kHz"}, 0, None, None),
    ("8.2", HF | HOT, 6, None, None),
    ("8.2", {"frequency": "16804.5 kHz"}, 0, None, None),
    ("8.2", {"frequency": "4207.51 kHz"}, 0, None, None),
    ("8.3", MF, 20, 60, "-500 Hz"),
    ("8.4", HF, 20, 14, "0 Hz"),
    ("8.5", MF, 20, 70, "-30 kHz"),
    ("8.6", HF, 20, 90, "910 kHz"),
    ("8.7", MF, 20, 90, "3 kHz"),
    ("8.8", HF, 80, None, None),
    ("8.11", MF, 11, None, None),
    ("8.11", {"frequency": "12577 kHz"}, 6, None, None),
    ("9.2", VHF, 0, None, None),
    ("9.2", {"frequency": "156.5265 MHz"}, 0, None, None),
    ("9.2", VHF | cold(-15), 6, None, None),
    ("9.3", VHF, 3, 73, "25 kHz"),
    ("9.4", VHF, 3, -5, None),
    ("9.5", VHF, 3, 68, "-50 kHz"),
    ("9.6", VHF, 3, 73, "42.8 MHz"),
    ("9.7", VHF, 3, 93, "-10 MHz"),
    ("9.8", VHF, 80, None, None),
]


@pytest.mark.parametrize(("clause", "point", "wanted", "unwanted", "offset"), RUNS)
def test_an_error_rate_and_its_levels(clause, point, wanted, unwanted, offset):
    run = reading(
        "symbol_error_rate", "0", clause=clause, level=f"{wanted} dBµV", unwanted_offset=offset, **point
    )
    run |= {"unwanted_level": f"{unwanted} dBµV"} if unwanted else {}

    def verdict_with(key):
        return lambda value: verdict_of(DSC, f"{clause}.3", "symbol_error_rate", run | {key: value})

    holds("<" if clause == "8.11" else "<=", "0.01", verdict_with("value"))
    holds(">=" if clause.endswith(".8") else "<=", run["level"], verdict_with("level"), "invalid")
    if unwanted:
        holds(">=", run["unwanted_level"], verdict_with("unwanted_level"), "invalid")


@pytest.mark.parametrize(
    ("standard", "clause", "quantity", "value", "uncertainty", "texts"),
    [
        (HOMER, "8.4", "peak_power", "18.5 dBm", "2.5 dB", ("70.8 mW", "4.52 dB")),
        (HOMER, "8.4", "peak_power", "24.96 mW", "2.5 dB", ("24.96 mW", "-0.00695 dB")),
        (HOMER, "8.2", "modulation_depth", "91.944 %", "2 %", ("91.94 %", "6.94 %")),
        (HOMER, "8.3", "carrier_power_ratio", "0.91523 dB", "0.3 dB", ("0.915 dB", "4.28 dB")),
        (DSC, "4.9", "warm_up_time", "8 s", None, ("8 s", "52 s")),
    ],
)
def test_a_value_is_shown_with_the_digits_that_its_uncertainty_bears(
    standard, clause, quantity, value, uncertainty, texts
):
    result = judged(standard, clause, quantity, reading(quantity, value, uncertainty=uncertainty))
    assert (result.value_text, result.margin_text) == texts
