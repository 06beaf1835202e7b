"""The words with which instruments and people describe a trace, in one vocabulary."""

import re

PEAK = "peak"
MAX_HOLD, CLEAR_WRITE, VIEW, AVERAGE, MIN_HOLD = "max hold", "clear/write", "view", "average", "min hold"

_AVERAGE = r"averag|\baver|avg|\b(cispr|c)?av\b|\bmean\b|\bmittel|\bmoyenne"
# In this order: a name can hold "peak" and still mean another detector.
_DETECTORS = {
    "minimum": r"\bmin(?!utes?\b)|\bneg",
    "quasi-peak": r"quasi|\b(cispr)? ?q ?(p|pk|peak)\b",
    "rms": r"rms",
    "average": _AVERAGE,
    "sample": r"samp",
    "normal": r"\bnorm|rosenfell",
    PEAK: r"peak|\bpos|\bmax|pk\b|\bpk|\bape|spitze",
}
_MODES = {
    MIN_HOLD: r"\bmin\w* ?h|\bhold min",
    AVERAGE: _AVERAGE,
    MAX_HOLD: r"\b(max\w*|peak|pk) ?h(o?ld)?\b|\bhold max",
    CLEAR_WRITE: r"\bcl(ea)?r ?(and )?wr|\bwrite?\b|overwrite",
}
# These name a mode where a header asks for one, but not in a column's name.
_BARE_MODES = {
    MIN_HOLD: r"min(imum)?",
    MAX_HOLD: r"max(imum)?|peak|hold",
    CLEAR_WRITE: r"normal|live|active|actual|refresh|clear|single|continuous|off|none",
    VIEW: r"view|freeze|frozen",
}
_POLARISATIONS = {
    "vertical": r"\bverti[ck]al|\bvert?\b|\bv ?pol|\bpol\w* v\b|^v$|(?<=\w) v$",
    "horizontal": r"\bhorizontal|\bhor(iz|z)?\b|\bh ?pol|\bpol\w* h\b|^h$|(?<=\w) h$",
}
# A minus sign on "peak", which a hyphen between two words is not.
_NEGATIVE_PEAK = re.compile(r"(?<![\w/+])[-−–](peak|pk)|^[-−–] (peak|pk)|(peak|pk) ?\(?[-−–]\)?\s*($|[,;/])")


def _plain(text: str) -> str:
    """Lower-case words. A time such as "10 min" is left out, since it would read as "minimum"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"\d ?min\b(?! ?(hold|peak))", " ", spaced)))


def _first(patterns: dict[str, str], text: str) -> str | None:
    words = _plain(text)
    return next((name for name, pattern in patterns.items() if re.search(pattern, words)), None)


def is_negative_peak(text: str) -> bool:
    signed = _NEGATIVE_PEAK.search(text.strip().casefold())
    return bool(signed or re.search(r"\b(neg|min)\w* ?(peak|pk)", _plain(text)))


def detector_in(text: str) -> str | None:
    return "minimum" if is_negative_peak(text) else _first(_DETECTORS, text)


def detector_name(text: str) -> str:
    """One word for a detector, as typed or as a header names it. An unknown name stays, in lower case."""
    denied = re.search(r"\b(no|not|non|off)\b", _plain(text))
    return (not denied and detector_in(text)) or text.strip().casefold()


def mode_in(text: str) -> str | None:
    return _first(_MODES, text)


def mode_name(text: str) -> str:
    """One word for a header's trace mode. An unknown name stays, in lower case."""
    bare = (name for name, pattern in _BARE_MODES.items() if re.fullmatch(pattern, _plain(text)))
    return mode_in(text) or next(bare, text.strip().casefold())


def polarisation_in(text: str) -> str | None:
    """None where the text names neither polarisation, or both."""
    words = _plain(text)
    named = [name for name, pattern in _POLARISATIONS.items() if re.search(pattern, words)]
    return named[0] if len(named) == 1 and not re.search(r"\b(h v|v h)\b", words) else None
