"""From soft bits to a call's symbols. Each is the likeliest one given all its copies.

The error check is only ever compared, never used to mend a symbol, so it stays an independent witness.
"""

from typing import NamedTuple

import numpy as np

from measurements.analysis.baseband import Values
from measurements.analysis.dsc import symbols as code
from measurements.analysis.dsc.symbols import CHARACTERS, ENDS, FIRST_SLOT, FORMATS, REPEAT

_SHORTEST, LONGEST = 9, 42
# The share of the soft bits' weight that agrees with the call. Noise reaches about 0.6.
_LEAST_AGREEMENT, _LEAST_UNCHECKED, _LEAST_ILL_CLOSED = 0.62, 0.72, 0.85
# A clean character scores about 10.
_LEAST_END_SCORE = 8
# The two repeats of the end of sequence, counted from the call's last character.
_CLOSING = [-4, -2]
_UNREADABLE = "unreadable"


class Reading(NamedTuple):
    symbols: tuple[int, ...]
    agreement: float
    faults: tuple[str, ...]


def read_characters(characters: Values) -> Reading | None:
    """`characters` has a row of ten soft bits for each slot, from the start of the phasing."""
    scores = characters @ CHARACTERS.T
    first = scores[FIRST_SLOT::2]
    both = first[: LONGEST + 1] + scores[FIRST_SLOT + REPEAT :: 2][: LONGEST + 1]
    both[1] += both[0]
    read = both[1:].argmax(axis=1).tolist()
    if read[0] not in FORMATS:
        return None
    closed, ill_closed = [], []
    for end in range(_SHORTEST - 2, LONGEST - 1):
        # The end of sequence is sent twice more, after the error check.
        four = both[end + 1] + first[end + 3] + first[end + 4]
        last = int(four.argmax())
        if last in ENDS and four[last] > _LEAST_END_SCORE:
            found = _reading((*read[:end], last, read[end + 1]), characters)
            if found.agreement > (_LEAST_UNCHECKED if code.error_check(found.symbols) else _LEAST_AGREEMENT):
                closed.append((four[last], found))
                if found.symbols[-2] == read[end]:
                    continue
        call = tuple(read[: end + 2])
        copies = first[end + 1], scores[FIRST_SLOT + REPEAT + 2 * (end + 1)], first[end + 3], first[end + 4]
        alike = [int(copy.argmax()) == call[-2] for copy in copies]
        # Without a proper end of sequence, it takes the error check and all four copies to mark the end.
        is_marked = all(alike) and call[-2] != call[-1] and not code.error_check(call)
        if is_marked or (call[-2] in ENDS and all(alike[:2])):
            found = _reading(call, characters)
            if found.agreement > _LEAST_ILL_CLOSED:
                ill_closed.append(found)
    checked = (one for one in (*(one for _, one in closed), *ill_closed) if not code.error_check(one.symbols))
    unchecked = [max(closed)[1]] if closed else []
    unchecked += [one for one in ill_closed if one.faults]
    return next(checked, max(unchecked, key=lambda one: one.agreement, default=None))


def _reading(call: tuple[int, ...], characters: Values) -> Reading:
    sent = CHARACTERS[code.slots(call)][FIRST_SLOT:]
    heard = characters[FIRST_SLOT : FIRST_SLOT + len(sent)]
    matches, weights = np.sum(sent * heard, axis=1), np.abs(heard).sum(axis=1)
    body = matches[: _CLOSING[0]]
    # Noise must not explain it, and the character must lie within the capture.
    least = min(0.7 * body.mean(), body.mean() - 5 * body.std())
    others = [
        _character(heard[slot])
        for slot in _CLOSING
        if matches[slot] < least
        and heard[slot + 1, 3:].any()
        and (CHARACTERS @ heard[slot]).argmax() != call[-2]
    ]
    faults = [] if call[-2] in ENDS else [f"The end of sequence is {call[-2]}, not 117, 122 or 127."]
    # One that is merely unreadable is common off the air, where a squelch closes on the last.
    if others and others != [_UNREADABLE]:
        which = "two closing characters are" if len(others) > 1 else "closing character is"
        faults.append(
            f"{'The' if len(others) > 1 else 'One'} {which} {' and '.join(others)}, "
            f"not the end of sequence ({call[-2]})."
        )
        matches, weights = np.delete(matches, _CLOSING), np.delete(weights, _CLOSING)
    return Reading(call, float(matches.sum() / (weights.sum() + 1e-30)), tuple(faults))


def _character(soft: Values) -> str:
    scores = CHARACTERS @ soft
    is_clear = scores.max() > max(5, 0.99 * np.abs(soft).sum())
    return str(scores.argmax()) if is_clear else _UNREADABLE
