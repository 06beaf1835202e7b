"""One file shows one thing, and its own date places it in the order of tests."""

import shutil
from dataclasses import replace
from datetime import UTC, date, datetime

import pytest
import tomli_w

from compliance.campaign_file import load_campaign
from compliance.engine import evaluate
from labsys.errors import InputError
from measurements.simulation import dsc
from measurements.simulation.chamber import ROOM as IN_THE_ROOM
from measurements.simulation.chamber import simulate_log, simulate_sweep, write_log
from measurements.simulation.files import write_sigmf, write_wav
from measurements.simulation.homing import Beacon, Capture, simulate
from tests.engine.bench import DECLARED, DSC, EPIRB, HOMER, HOT, ROOM, cold

CAPTURE = {"file": "a.sigmf-meta", "analysis": "homing", "uncertainty": {"carrier_frequency": "5 Hz"}, **ROOM}
SCAN = {"file": "scan.csv", "analysis": "spectrum", "clause": "8.8", "rbw": "100 kHz", "detector": "peak"}
SCAN |= {"uncertainty": "3 dB", **ROOM}
DROP = {"clause": "7.4", "start": datetime(2026, 3, 2, 10), "end": datetime(2026, 3, 2, 10, 30)}
AFTER = datetime(2026, 3, 5, 10)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    dates = {"a": None, "b": None, "early": datetime(2026, 3, 1, 9), "late": datetime(2026, 3, 4, 9)}
    dates |= {"future": datetime(2062, 3, 1, 9), "unset": datetime(2000, 1, 1, 9)}
    for seed, (name, dated) in enumerate(dates.items()):
        signal = simulate(Beacon(), Capture(duration_s=0.8, seed=seed))
        write_sigmf(replace(signal, recorded_at=dated and dated.replace(tzinfo=UTC)), folder / name)
    for suffix in (".sigmf-meta", ".sigmf-data"):
        shutil.copy(folder / f"a{suffix}", folder / f"copy{suffix}")
    rows = "".join(f"{mhz},{-80 - mhz % 3},{-81 - mhz % 2}\n" for mhz in range(30, 2001))
    (folder / "scan.csv").write_text(f"Frequency (MHz),On (dBm),Off (dBm)\n{rows}")
    (folder / "sweep.csv").write_text("\n".join(map(",".join, simulate_sweep())), "utf-8")
    heat, chill = ([IN_THE_ROOM, (90, c, 10), (840, c, 10), (90, 23, 45), IN_THE_ROOM] for c in (55, -15))
    write_log(folder / "long.csv", simulate_log([*heat, *chill], datetime(2026, 3, 1)))
    return folder


def judged(folder, standards=(HOMER,), **tables):
    declaration = {key: answer for id in standards for key, answer in DECLARED[id].items()}
    text = tomli_w.dumps({"standards": list(standards), "declaration": declaration, **tables})
    (folder / "campaign.toml").write_text(text, "utf-8")
    return evaluate(load_campaign(folder / "campaign.toml").campaign)


def refused_for(code, evaluation):
    results = (result for check in evaluation.checks for result in check.results)
    return sorted({id for result in results if code in result.codes for id in result.evidence})


BOTH = ["measurement 1", "measurement 2"]


@pytest.mark.parametrize(
    ("first", "second", "found"),
    [
        (CAPTURE | cold(), CAPTURE | HOT, BOTH),
        (CAPTURE, CAPTURE | HOT | {"file": "copy.sigmf-data"}, BOTH),
        (CAPTURE | HOT, CAPTURE | HOT | {"supply": "low"}, BOTH),
        (CAPTURE | {"clause": "7.4"}, CAPTURE | {"clause": "7.13"}, BOTH),
        (SCAN | {"trace": "On"}, SCAN | {"trace": "on", "mode": "standby"}, BOTH),
        (SCAN | {"azimuth": "0 deg"}, SCAN | {"azimuth": "30 deg"}, BOTH),
        (CAPTURE, CAPTURE | HOT | {"file": "b.sigmf-meta"}, []),
        (CAPTURE | {"clause": "8.1"}, CAPTURE | {"clause": "8.2"}, []),
        (CAPTURE | {"clause": "7.13"}, CAPTURE, []),
        (SCAN | {"trace": "On"}, SCAN | {"trace": "Off", "mode": "standby"}, []),
    ],
)
def test_one_file_shows_one_test_point(folder, first, second, found):
    assert refused_for("same-file", judged(folder, measurement=[first, second])) == found


def test_one_capture_serves_two_standards(folder):
    uses = [CAPTURE | HOT | {"standard": id} for id in (HOMER, EPIRB)]
    assert not refused_for("same-file", judged(folder, (HOMER, EPIRB), measurement=uses))


@pytest.mark.parametrize(("second", "found"), [("1.wav", []), ("0.wav", BOTH)])
def test_one_list_of_calls_serves_many_runs(tmp_path, second, found):
    run = dsc.standard_signal("VHF", 2)
    dsc.write_sent_list(run, tmp_path / "calls.sent.txt")
    for n in (0, 1):
        write_wav(dsc.render(run, "waveform", sample_rate_hz=12_000, noise_db=-20 - n), tmp_path / f"{n}.wav")
    keys = {"analysis": "dsc", "clause": "9.2", "level": "0 dBµV", **ROOM}
    runs = [keys | {"file": ["calls.sent.txt", "0.wav"]}, keys | HOT | {"file": ["calls.sent.txt", second]}]
    assert refused_for("same-file", judged(tmp_path, (DSC,), measurement=runs)) == found


def test_a_long_log_is_cut_but_not_shared(folder):
    # Each of its two tests takes 18 h.
    between = datetime(2026, 3, 1, 18)
    heat, chill = {"clause": "7.5.2", "log": "long.csv"}, {"clause": "7.5.4", "log": "long.csv"}
    cut = judged(folder, exposure=[heat | {"end": between}, chill | {"start": between}])
    assert [c.verdict for c in cut.checks if c.results and c.quantity == "exposure_profile"] == ["pass"] * 2
    again = judged(folder, exposure=[heat | {"end": between}, heat | {"clause": "7.5.3", "end": between}])
    assert refused_for("same-file", again) == ["exposure 1", "exposure 2"]
    axes = [
        {"clause": "7.6", "log": "sweep.csv", "parameters": {"axis": a}} for a in ("vertical", "crosswise")
    ]
    assert refused_for("same-file", judged(folder, exposure=axes)) == ["exposure 1", "exposure 2"]


@pytest.mark.parametrize("clause", ["8.1", "7.4"])
@pytest.mark.parametrize(
    ("name", "keys", "refused", "warned"),
    [
        ("late", {}, False, False),
        ("early", {}, True, False),
        ("early", {"used_at": AFTER}, True, False),
        ("early", {"time": AFTER}, True, True),
        ("unset", {"wrong_clock": "Its battery is flat"}, True, False),
        ("unset", {"time": AFTER, "wrong_clock": "Its battery is flat"}, False, True),
        ("future", {}, True, True),
        ("future", {"time": AFTER}, False, True),
    ],
)
def test_a_files_own_date_counts_for_the_order(folder, clause, name, keys, refused, warned):
    capture = CAPTURE | {"file": f"{name}.sigmf-meta", "clause": clause} | keys
    evaluation = judged(folder, exposure=[DROP], measurement=[capture])
    assert bool(refused_for("file-date", evaluation)) == refused
    assert any("file is dated" in warning for warning in evaluation.warnings) == warned


@pytest.mark.parametrize(("name", "refused"), [("unset", False), ("future", False), ("early", True)])
def test_an_odd_date_matters_only_where_it_hides_something(folder, name, refused):
    certificates = [{"date": date(year, 3, 3), "due": date(year + 1, 1, 1)} for year in (2025, 2026)]
    capture = CAPTURE | {"file": f"{name}.sigmf-meta", "time": AFTER, "instrument": "SA"}
    evaluation = judged(
        folder, measurement=[capture], instrument=[{"name": "SA", "calibration": certificates}]
    )
    (result,) = (c.result for c in evaluation.checks if c.results and c.quantity == "frequency_error")
    assert result.codes == (("file-date",) if refused else ())


@pytest.mark.parametrize(("zone", "verdict"), [("Asia/Tokyo", "pass"), ("-05:00", "invalid")])
def test_a_file_states_the_labs_zone(folder, zone, verdict):
    # 09:00 UTC on 4 March is 18:00 in Tokyo, after the drop, and 04:00 at -05:00, before it.
    drop = {"clause": "7.4", "start": datetime(2026, 3, 4, 10)}
    capture = CAPTURE | {"file": "late.sigmf-meta"}
    checks = judged(folder, time_zone=zone, exposure=[drop], measurement=[capture]).checks
    assert [c.verdict for c in checks if c.results and c.quantity == "frequency_error"] == [verdict]
    with pytest.raises(InputError, match="not a known time zone"):
        judged(folder, time_zone="Atlantis")


def test_the_measured_values_identify_a_recording(folder):
    levels = [(mhz, -80 - mhz * 37 % 101 / 100) for mhz in range(30, 2001)]
    for name, heading, row in (
        ("first.csv", "Frequency (MHz),Level (dBm)", "{},{}"),
        ("again.csv", "Freq (Hz);Level (dBm)", "{}000000;{}"),
    ):
        (folder / name).write_text("\r\n".join([heading, *(row.format(*each) for each in levels)]))
    for one, other in (
        (SCAN | {"file": "first.csv"}, SCAN | {"file": "again.csv", "mode": "standby"}),
        (SCAN | {"file": "first.csv"}, SCAN | {"file": "first.csv", "mode": "standby", "trace": "Level"}),
        (SCAN | {"trace": "2"}, SCAN | {"trace": "Off", "mode": "standby"}),
        (CAPTURE, CAPTURE | cold() | {"trace": "IQ"}),
    ):
        assert refused_for("same-file", judged(folder, measurement=[one, other])) == BOTH


def test_one_trace_is_not_both_conducted_and_radiated(folder):
    entries = [SCAN | {"clause": "9.9"}, SCAN | {"clause": "9.10"}]
    assert refused_for("same-file", judged(folder, [DSC], measurement=entries)) == BOTH
