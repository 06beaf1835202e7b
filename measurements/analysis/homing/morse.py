"""Morse identification (EN 302 152-1 8.2.1.3), sent as a keyed tone or a keyed carrier."""

from dataclasses import replace

from measurements.analysis.homing.parts import Part, merge

_CODES = (
    ".- -... -.-. -.. . ..-. --. .... .. .--- -.- .-.. -- -. --- .--. --.- .-. ... - ..- ...- "
    ".-- -..- -.-- --.. ----- .---- ..--- ...-- ....- ..... -.... --... ---.. ----."
)
_LETTERS = dict(zip(_CODES.split(), "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789", strict=True))
_SHORTEST_DOT_S, _LONGEST_DOT_S = 0.045, 0.32
# Shorter than a 406 MHz burst, whose pause must still count as an interruption.
_LONGEST_LEAD_S = 0.42
_LONGEST_TAIL_S = 0.95
_LONGEST_LETTER_S = 2.5


def with_morse(parts: list[Part]) -> list[Part]:
    """Each keyed group becomes one part, with the gaps that belong to it."""
    result: list[Part] = []
    index = 0
    while index < len(parts):
        end = _group_end(parts, index)
        group = parts[index:end]
        after_pause = bool(result) and result[-1].kind == "silence"
        decoded = _decode(group) if len(group) > 1 or (group and after_pause and _is_tone(group[0])) else None
        if decoded is None:
            result.append(parts[index])
            index += 1
            continue
        text, dot_s = decoded
        if len(result) > 1 and _is_gap(result[-1], min(3.5 * dot_s, _LONGEST_LEAD_S)):
            group.insert(0, result.pop())
        if end < len(parts) - 1 and _is_gap(parts[end], min(7.5 * dot_s, _LONGEST_TAIL_S)):
            group.append(parts[end])
            end += 1
        # Near either end of the capture, an element may have been missed.
        seen_s = min(parts[index].start_s, parts[-1].end_s - parts[index:end][-1].end_s + _tail_s(group))
        result.append(replace(merge(group, "morse"), text=text if seen_s > 1.5 * dot_s else ""))
        index = end
    return result


def could_be_cut_gap(before: Part, pause: Part, capture_s: float) -> bool:
    """Whether the pause may lie in a letter that an end of the capture cuts too short to be read."""
    near_an_end = min(pause.start_s, capture_s - pause.end_s) < _LONGEST_LETTER_S
    after_element = before.kind != "audio" and before.duration_s < 3.3 * _LONGEST_DOT_S
    return near_an_end and after_element and pause.duration_s < _LONGEST_TAIL_S


def _tail_s(group: list[Part]) -> float:
    keyed_tone = any(_is_tone(part) for part in group)
    last = group[-1]
    return last.duration_s if last.kind == "silence" or (keyed_tone and last.kind == "cw") else 0.0


def _is_tone(part: Part) -> bool:
    return part.kind == "data" and part.tone > 0.75


def _is_gap(part: Part, longest_s: float) -> bool:
    return part.kind in ("cw", "silence") and part.duration_s < longest_s


def _group_end(parts: list[Part], first: int) -> int:
    """Past the last element of the run of elements and gaps that starts here."""
    keyed_tone = _is_tone(parts[first])

    def is_element(index: int) -> bool:
        part = parts[index]
        if not _SHORTEST_DOT_S < part.duration_s < 3.3 * _LONGEST_DOT_S:
            return False
        if keyed_tone:
            return _is_tone(part)
        return part.kind == "cw" and not any(_is_tone(near) for near in parts[max(0, index - 1) : index + 2])

    if not is_element(first):
        return first
    last = first
    while last + 2 < len(parts) and is_element(last + 2):
        shortest_s = min(part.duration_s for part in parts[first : last + 3])
        if not _is_gap(parts[last + 1], 4 * shortest_s):
            break
        last += 2
    return last + 1


def _decode(group: list[Part]) -> tuple[str, float] | None:
    """The text and the length of a dot, if every element and gap is one dot long or three."""
    lengths_s = [part.duration_s for part in group]
    dot_s = min(lengths_s) if len(group) > 1 else lengths_s[0] / (3 if lengths_s[0] > 0.22 else 1)
    dots = [3 if length_s > 2 * dot_s else 1 for length_s in lengths_s]
    dot_s = sum(lengths_s) / sum(dots)
    regular = all(
        0.7 < length_s / (count * dot_s) < 1.35 for length_s, count in zip(lengths_s, dots, strict=True)
    )
    if not regular or not _SHORTEST_DOT_S < dot_s < _LONGEST_DOT_S:
        return None
    code = "".join((("", " ") if place % 2 else (".", "-"))[count == 3] for place, count in enumerate(dots))
    letters = [_LETTERS.get(letter, "") for letter in code.split()]
    return ("".join(letters), dot_s) if all(letters) else None
