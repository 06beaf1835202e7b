"""Checks, test points and their offsets, in words and as keys."""

import re

from compliance.engine.points import Point
from compliance.engine.scope import Scope
from labsys.units import Quantity, show


def name_point(scope: Scope, point: Point) -> tuple[dict[str, str], str]:
    """A point as entry keys, and in words."""
    keys, words = {}, []
    if point.channel:
        if nominal := scope.answers.if_known(point.channel.frequency):
            detuned = Quantity(nominal.to("Hz") + point.detuning_hz, "Hz")
            keys["frequency"] = str(Quantity(detuned.to(nominal.unit), nominal.unit))
        words.append(keys.get("frequency", point.channel.name))
        if not nominal and point.channel.name:
            keys["note"] = point.channel.name
    if point.condition != "any":
        keys["condition"] = point.condition
        words.append(point.condition)
    if point.supply:
        keys["supply"] = point.supply
        words.append(f"{point.supply} supply" if point.supply != "normal" else "")
    if point.mode != "transmitting":
        keys["mode"] = point.mode
        words.append(f"{point.mode} mode")
    return keys | point.keys, ", ".join(filter(None, [*words, point.label]))


def check_key(scope: Scope, *parts: str) -> str:
    """Stored results and evidence packs name a check by this, so its form must never change."""
    return re.sub(r"[^\w.-]+", "_", " ".join([scope.definition.id, *parts]).strip(), flags=re.ASCII)


def in_a_sentence(label: str) -> str:
    """Without its capital, unless it begins with an abbreviation such as CW."""
    return label if label[1:2].isupper() else label[:1].lower() + label[1:]


def signed(amount: Quantity) -> str:
    size = show(Quantity(abs(amount.value), amount.unit), digits=10)
    return f"{'-' if amount.value < 0 else '+'}{size}"
