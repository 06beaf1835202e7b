"""Settings that a header lists in one line of free text, such as "RBW 100 kHz, VBW 100 Hz, Det AVG"."""

import re

from measurements.readers.tables.cells import Row

_HERTZ = r"\d+(?:[.,]\d+)?(?:e[-+]?\d+)? ?[kM]?Hz\b"
_WORDS = r"[-+]?[a-z][^,;|]*"
# By the usual name of each setting: its other names, and what its value looks like.
_KEYS = {
    "rbw": (r"rbw|res(?:olution)? ?b(?:w|andwidth)", _HERTZ),
    "vbw": (r"vbw|vid(?:eo)? ?b(?:w|andwidth)", _HERTZ),
    "detector": (r"det(?:ector)?(?: (?:type|mode|function))?", _WORDS),
    "trace mode": (r"trace (?:mode|type)", _WORDS),
    "polarisation": (r"(?:ant(?:enna|\.)? )?pol(?:ari[sz]ation|arity)?", r"(?:[hv]|hor\w*|ver\w*)\b[^,;|]*"),
    "sweep count": (r"sweep count", r"\d+\b"),
    "sweep time": (r"sweep time|swt", r"\d+(?:[.,]\d+)? ?[mµu]?s\b"),
}
_KEY = re.compile(rf"(?i)\b(?:{'|'.join(f'({names})' for names, _ in _KEYS.values())})\b\.?[ :=,]*")


def listed_in(row: Row) -> dict[str, str]:
    """Empty for a sentence that mentions one setting in passing, and for a line that names one twice."""
    line = ",".join(cell for cell in row if cell)[:300].lstrip("#!%*, ")
    keys = list(_KEY.finditer(line))
    found: dict[str, str] = {}
    for key, end in zip(keys, [*(key.start() for key in keys[1:]), len(line)], strict=False):
        name = list(_KEYS)[(key.lastindex or 1) - 1]
        if value := re.match(f"(?i){_KEYS[name][1]}", line[key.end() : end]):
            if name in found:
                return {}
            found[name] = value[0].strip(" /")
    return found if len(found) > 1 or (len(keys) == 1 and keys[0].start() == 0) else {}
