"""The settings in a header that bear on a trace's levels: mode, video filter, processing and warnings."""

import re
from collections.abc import Iterable

from measurements.readers.recording import Sweep
from measurements.readers.tables.cells import Row
from measurements.readers.tables.settings import Settings

_OFF = re.compile(
    r"(?i)(off|no|none|false|disabled?|inactive|ok|not \w+|n/?a|nein|aus|0([.,]0*)?)( ?%)?|[- ]*"
)
_FLAGS = {
    "overload": r"(?:(?:if|rf|adc|input|mixer) ?)?(?:over ?load(?:ed)?|over ?range|ovld?)",
    "uncalibrated": r"(?:meas(?:urement)? ?)?uncal(?:ibrated)?",
}
_OF_A_FLAG = r"(?: ?(?:flag|state|status|detected|occurred|indicator|count))?"
_STATUS = re.compile(r"(?i).*(status|state|warning|message|error|flag|alarm|calibration)s?")
_SAMPLE = r"(?i)(?:eut|dut|uut|beacon)(?: ?(?:state|status|power|mode))?[ ;:=]+(?:switched |powered )?"
# An analyser needs time between two sweeps, but no more than this and the sweep's own time again.
_BETWEEN_SWEEPS_S = 1.0
_PROCESSING = {
    "math": "trace arithmetic",
    "normalise": "normalising",
    "smoothing": "smoothing",
    "density": "the scaling to power density",
}


def sweep_of(settings: Settings, name: str, nth: int, ends_hz: tuple[float, float]) -> Sweep:
    """For the nth trace of the block whose header was read last."""
    rbws_hz, vbws_hz = settings.all_hertz("rbw"), settings.all_hertz("vbw")
    if _is_off(settings, "vbw_on", 0):
        vbws_hz = []
    if len(rbws_hz) > 1 and len(settings.all_hertz("start")) <= 1:  # one for each trace, not for each range
        rbws_hz, vbws_hz = rbws_hz[nth : nth + 1] or rbws_hz, vbws_hz[nth : nth + 1] or vbws_hz
    rbw_hz = next((rbw_hz for rbw_hz in rbws_hz if rbw_hz > 0), None)
    filters = settings.filters_hz if len(settings.ranges_hz) > 1 else {}
    pairs = [
        (vbw, rbw) for (low, high), (vbw, rbw) in filters.items() if low < ends_hz[1] and high > ends_hz[0]
    ]
    vbw_hz, rbw_at_vbw_hz = min(
        pairs if vbws_hz else (), key=lambda p: p[0] / p[1], default=(min(vbws_hz, default=0), rbw_hz)
    )
    return Sweep(
        *ends_hz,
        rbw_hz=rbw_hz,
        vbw_hz=vbw_hz if vbw_hz > 0 else None,
        rbw_at_vbw_hz=rbw_at_vbw_hz,
        mode=_mode(settings, name, nth),
        processing=tuple(words for key, words in _PROCESSING.items() if _is_on(settings, key, nth)),
        polarisation=settings.text("polarisation", nth),
        longest_s=_longest_s(settings, name, nth),
    )


def _longest_s(settings: Settings, name: str, nth: int) -> float | None:
    """An analyser that sweeps continuously goes on holding its peaks, whatever count is set."""
    count, sweep_s = settings.number("sweeps") or 0, settings.number("sweep_time") or 0
    sweeping = (settings.text("sweeping") or "").lower()
    is_counted = count == 1 or "single" in sweeping or not _mode(settings, name, nth)
    if count < 1 or sweep_s <= 0 or "cont" in sweeping or not is_counted:
        return None
    return count * (2 * sweep_s + _BETWEEN_SWEEPS_S)


def _is_off(settings: Settings, key: str, nth: int) -> bool:
    text = settings.text(key, nth)
    return text is not None and bool(_OFF.fullmatch(text))


def _is_on(settings: Settings, key: str, nth: int) -> bool:
    return settings.text(key, nth) is not None and not _is_off(settings, key, nth)


def _mode(settings: Settings, name: str, nth: int) -> str | None:
    stated = settings.of_trace(name, "mode", nth)
    if stated and not re.search("[A-Za-z]{2}", stated):  # Anritsu gives only a code
        return None
    switch = settings.text("averaging", nth) or ""
    if _is_on(settings, "averaging", nth) and not switch[0].isdigit():
        return "average"
    if _is_on(settings, "min_hold", nth):
        return "min hold"
    if stated:
        return stated
    if _is_on(settings, "max_hold", nth):
        return "max hold"
    # Beside a stated mode, the count is that of the sweeps held, or is not in use.
    count = settings.number("averaging") or settings.number("averages") or 0
    if count > 1 and not _is_off(settings, "averaging", nth):
        return "average"
    return "clear/write" if _is_off(settings, "max_hold", nth) else None


def flags_in(rows: Iterable[Row]) -> list[str]:
    """The warnings that a file's text gives: "Overload;Yes", "# Status: IF OVLD", or "UNCAL" alone."""
    found, is_off, is_on = [], False, False
    for row in rows:
        line = ";".join(cell for cell in row if cell)[:300].strip("#!%*; ").replace("_", " ")
        key, value = (part.strip() for part in [*re.split(r"[;:=]+", line, maxsplit=1), ""][:2])
        is_bare = not value and len(row) == 1 and not line.endswith((":", "="))
        raised = any(not _OFF.fullmatch(part.strip(": ")) for part in value.split(";"))
        for flag, words in _FLAGS.items():
            named = re.fullmatch(f"(?i){words}{_OF_A_FLAG}", key) and (is_bare or raised)
            listed = _STATUS.fullmatch(key) and re.search(rf"(?i)(?<!no )(?<!not )\b{words}\b", value)
            denied = re.search(rf"(?i)\b(no|not|without) {words}|{words}[ :=;]+(no|off|false|0)\b", value)
            if named or (listed and not denied) or re.fullmatch(f"(?i){words}!*", value):
                found.append(flag)
        if key.lower() == "calibrated" and value.lower() in ("no", "false", "0"):
            found.append("uncalibrated")
        is_off |= bool(re.fullmatch(f"{_SAMPLE}(?:off|absent|removed)", line))
        is_on |= bool(re.fullmatch(f"{_SAMPLE}on", line))
    return list(dict.fromkeys([*found, *(["ambient"] if is_off and not is_on else [])]))
