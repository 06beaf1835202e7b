"""How the review page shows what changed."""

from typing import Any

from django import template
from django.utils.html import format_html, format_html_join

from measurements.records.labels import label_of
from measurements.records.superseding import Fact, corrections

register = template.Library()


@register.filter
def unlike(text: str, other: str) -> str:
    """The text, with a mark on each of its comma-separated parts that the other lacks."""
    shared = set(other.split(", "))
    parts = (part if part in shared else format_html("<mark>{}</mark>", part) for part in text.split(", "))
    return format_html_join(", ", "{}", ((part,) for part in parts)) if text else "—"


@register.filter
def replacement(row: Any) -> Any:
    return row.supersession.replacement if hasattr(row, "supersession") else row.successor


@register.filter
def also_corrected(row: Any) -> list[tuple[str, str, str]]:
    """What its correction changed besides the value: a temperature can turn a verdict too."""
    if not isinstance(row, Fact):
        return []
    return [each for each in corrections(row, replacement(row)) if each[0] != label_of("value")]
