"""A VHF DSC watchkeeping receiver: sensitivity from generated audio, and the rest from counts."""

from typing import Any

from compliance.campaigns.judging import plan_of
from compliance.demo import environment, programmes
from compliance.demo.bench import ROOM, Bench, Demo
from compliance.grid.lines import fixed_keys
from measurements.simulation import dsc
from measurements.simulation.files import write_wav

# Each range of the emission tests, with its bandwidth.
_RANGES = (
    ((9e3, 150e3), "200 Hz"),
    ((150e3, 30e6), "9 kHz"),
    ((30e6, 156e6), "120 kHz"),
    ((156e6, 165e6), "9 kHz"),
    ((165e6, 1e9), "120 kHz"),
    ((1e9, 2e9), "1 MHz"),
)
_OSCILLATOR_HZ = 135.125e6


def _test(bench: Bench) -> None:
    tests = environment.new_tests(bench, "en-301-033")
    programmes.expose_receiver(tests)
    bench = bench.after(environment.record_tests(bench, tests))
    bench.inspect_all()
    bench.reading("antenna_resistance", "47 kΩ")
    bench.reading("warm_up_time", "8 s", **ROOM)
    _error_rates(bench)
    for number, (band_hz, rbw) in enumerate(_RANGES, 1):
        settings = {"rbw": rbw, "uncertainty": "2 dB", **ROOM}
        bench.scan(f"conducted-{number}", band_hz, -88, {_OSCILLATOR_HZ: -64}, clause="9.9", **settings)
        if band_hz[0] >= 30e6:
            bench.scan(f"radiated-{number}", band_hz, -86, {_OSCILLATOR_HZ: -68}, clause="9.10", **settings)


def _error_rates(bench: Bench) -> None:
    run = dsc.standard_signal("VHF", 15)
    sent, heard = (
        dsc.write_sent_list(run, bench.folder / "simulated-calls.sent.txt"),
        bench.folder / "simulated-output.wav",
    )
    for number, check in enumerate(plan_of(bench.campaign).checks):
        if (
            "symbol_error_rate" not in check.asks
            or not check.clause.startswith("9.")
            or not check.point.get("frequency")
        ):
            continue
        climate: dict[str, Any] = ROOM if check.point["condition"] == "normal" else {}
        keys = climate | check.settings | fixed_keys(check) | {"uncertainty": "0.5 dB"}
        if check.clause == "9.5.3":
            keys |= {"second_unwanted_offset": "100 kHz", "second_unwanted_level": keys["unwanted_level"]}
        if check.clause == "9.6.3" and "unwanted_offset" not in keys:
            keys |= {"search_from": "9 kHz", "search_to": "2 GHz"}
        if check.clause == "9.2.3" and climate:
            noise_db = -12 - number % 10 / 10  # Each frequency has a recording of its own.
            write_wav(dsc.render(run, "waveform", sample_rate_hz=12_000, noise_db=noise_db), heard)
            bench.record(
                sent, heard, analysis="dsc", **keys | {"uncertainty": {"symbol_error_rate": "0.5 dB"}}
            )
        else:
            bench.record(quantity="symbol_error_rate", errors=number % 4, count=1150, **keys)


DEMOS = (
    Demo(
        "WR-70",
        "SIM-0005",
        "A channel 70 watchkeeping receiver that conforms.",
        ("en-301-033",),
        {
            "bands": ["VHF"],
            "purpose": "distress",
            "scanning": False,
            "integrated_decoder": True,
            "programmable_memory": False,
            "power_source": "battery",
            "supply_voltage": "24 V",
            "vhf_heterodyne": True,
            "vhf_intermediate_frequencies": "21.4 MHz",
            "vhf_oscillators": "135.125 MHz",
            "vhf_sampling": False,
        },
        _test,
        days_in_the_lab=environment.DAYS,
    ),
)
