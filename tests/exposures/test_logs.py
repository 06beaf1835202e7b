"""One dry-heat run, written as loggers write it, gives one result through a campaign file."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from compliance.campaign_file import load_campaign
from compliance.engine import evaluate
from labsys.errors import InputError
from measurements.analysis.chamber.joining import join
from measurements.analysis.chamber.stretches import Watched, stretches
from measurements.readers.recording import Channel, Table

MINUTES = np.arange(0, 911)
# 0.5 °C/min both ways, so it is at 52 °C or more from minute 88 to minute 820.
DEGREES = np.interp(MINUTES, [0, 30, 94, 814, 878], [23, 23, 55, 55, 23])
HEAD, WINTER = "Time,Temperature (°C)", datetime(2026, 2, 17, 16)


def lines(row, start=WINTER, zone=None):
    if zone:
        begin = start.replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
        times = [(begin + timedelta(minutes=int(m))).astimezone(ZoneInfo(zone)) for m in MINUTES]
    else:
        times = [start + timedelta(minutes=int(m)) for m in MINUTES]
    return [row(time, float(c), int(m)) for time, c, m in zip(times, DEGREES, MINUTES, strict=True)]


def plain(time, c, _):
    return f"{time:%Y-%m-%d %H:%M:%S},{c}"


def load(tmp_path, head, *files, encoding="utf-8", **keys):
    for n, rows in enumerate(files):
        (tmp_path / f"{n}.csv").write_text("\n".join([head, *rows, ""]), encoding)
    keys |= {"clause": "7.5.2", "log": [f"{n}.csv" for n in range(len(files))]}
    entry = "\n".join(f"{key} = {json.dumps(value)}" for key, value in keys.items())
    (path := tmp_path / "c.toml").write_text(f'standards = ["en-302-961"]\n[[exposure]]\n{entry}', "utf-8")
    return load_campaign(path).campaign


def result(campaign, quantity="exposure_profile"):
    return next(c.result for c in evaluate(campaign).checks if (c.clause, c.quantity) == ("7.5.2", quantity))


PLAIN = lines(plain)
SPRING = lines(plain, datetime(2026, 3, 28, 20), "Europe/Berlin")
AUTUMN = lines(plain, datetime(2026, 10, 24, 20), "Europe/Berlin")
FORMS = {
    "plain": (HEAD, [PLAIN], {}),
    "files out of order": (HEAD, [PLAIN[600:], PLAIN[:300], PLAIN[300:600]], {}),
    "a repeated export": (HEAD, [PLAIN[:500], PLAIN], {}),
    "newest first": (HEAD, [PLAIN[::-1]], {}),
    "Fahrenheit on a 12-hour clock": (
        "Date,Time,Temp (°F)",
        [lines(lambda t, c, _: f"{t:%m/%d/%Y,%I:%M:%S %p},{c * 1.8 + 32:.1f}")],
        {},
    ),
    "German Windows": (
        "Datum;Uhrzeit;Sollwert [°C];Prüfraum [°C]",
        [lines(lambda t, c, _: f"{t:%d.%m.%Y;%H:%M:%S};99;{str(c).replace('.', ',')}")],
        {"encoding": "cp1252"},
    ),
    "UTF-16": (HEAD, [PLAIN], {"encoding": "utf-16"}),
    "kelvin": ("Time,T (K)", [lines(lambda t, c, m: plain(t, round(c + 273.15, 2), m))], {}),
    "elapsed minutes": ("Elapsed (min),T (°C)", [lines(lambda t, c, m: f"{m},{c}")], {}),
    "elapsed clock": ("Elapsed,T (°C)", [lines(lambda t, c, m: f"{m // 60}:{m % 60:02}:00,{c}")], {}),
    "spring": (HEAD, [SPRING], {}),
    "autumn": (HEAD, [AUTUMN], {}),
    "autumn in the first file": (HEAD, [AUTUMN[:700], AUTUMN[700:]], {}),
    "spring between the files": (HEAD, [SPRING[:360], SPRING[360:]], {}),
    "autumn between the files": (HEAD, [AUTUMN[:420], AUTUMN[420:]], {}),
    "a new file in the repeated hour": (HEAD, [AUTUMN[:450], AUTUMN[450:]], {}),
    "spring between the files, in a zone": (
        HEAD,
        [SPRING[:360], SPRING[360:]],
        {"time_zone": "Europe/Berlin"},
    ),
    "the repeated hour, in a zone": (HEAD, [AUTUMN[:450], AUTUMN[450:]], {"time_zone": "Europe/Berlin"}),
    "autumn between the files, in a zone": (
        HEAD,
        [AUTUMN[:420], AUTUMN[420:]],
        {"time_zone": "Europe/Berlin"},
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_dwell(tmp_path, form):
    head, files, keys = FORMS[form]
    found = result(load(tmp_path, head, *files, **keys))
    # 732 min between readings, and half a minute at each end.
    assert (found.verdict, found.value_text) == ("pass", "12 h 13 min at 55 °C"), found.reason


def test_a_check_is_placed_on_the_clock_after_it_changed(tmp_path):
    # The soak's tenth hour ends at 08:28 summer time.
    for time, verdict in (("08:00", "invalid"), ("08:35", "pass")):
        times = dict.fromkeys(("check_start", "check_end"), f"2026-03-29T{time}")
        assert result(load(tmp_path, HEAD, SPRING, **times), "check_timing").verdict == verdict


@pytest.mark.parametrize(
    "files",
    [
        [PLAIN[:400], PLAIN[460:]],
        [[*PLAIN[:400], *(row[:20] + "OPEN" for row in PLAIN[400:430]), *PLAIN[430:]]],
        [PLAIN, lines(lambda t, c, m: plain(t, min(c, 50), m))],
    ],
)
def test_a_missing_file_a_broken_probe_or_a_second_logger_can_spoil_it(tmp_path, files):
    assert result(load(tmp_path, HEAD, *files)).verdict == "invalid"


def test_a_probe_that_read_nothing_is_named(tmp_path):
    found = result(load(tmp_path, f"{HEAD},Corner (°C)", [f"{row}," for row in PLAIN]))
    assert "The column 'Corner' holds no reading, and is not judged." in found.notes


def test_the_setting_is_never_judged_and_a_probe_left_out_is_named(tmp_path):
    head, rows = (
        "Time,Setpoint (°C),Top (°C),Door (°C)",
        lines(lambda t, c, m: f"{plain(t, c, m)},{c},{c - 5}"),
    )
    assert result(load(tmp_path, head, rows)).verdict == "invalid"
    named = load(tmp_path, head, rows, probes=["Top"])
    assert result(named).verdict == "pass"
    assert any("Door" in note and "It read 18 to 50 °C" in note for note in result(named).notes)
    for probes, words in ((["Setpoint"], "was set to"), (["Tpo"], "no column")):
        with pytest.raises(InputError, match=words):
            load(tmp_path, head, rows, probes=probes)
    with pytest.raises(InputError, match="no column is a measured temperature"):
        load(tmp_path, "Time,Setpoint (°C)", PLAIN)


def test_one_second_out_of_a_month_is_not_lost():
    time_s = np.arange(30 * 86400.0)
    degrees = np.full(len(time_s), 40.0)
    degrees[1_000_000] = 42.1
    log, _ = join([Table("log", "test", time_s, [Channel("Air", "°C", degrees)], start=WINTER)])
    first, second = stretches([Watched(log.probes[0], 38, 42)])
    assert 999_900 < first.to_s < 1_000_000 < second.from_s < 1_000_100
    assert len(log.probes[0].mean) <= 50_000
