import json
import zlib

from django import template
from django.utils.encoding import escape_uri_path
from django.utils.html import format_html

from labsys.figures import Figure, plotly_json
from labsys.figures.thinning import is_dense
from measurements.ingestion.rereading import EarlierAnalysis
from measurements.records.display import conditions_text, instruments_text, value_text
from measurements.records.offering import refusal_of
from measurements.records.superseding import Fact

register = template.Library()
register.filter("conditions", conditions_text)
register.filter("instruments", instruments_text)
register.filter("typed_value", value_text)
register.filter("refusal", refusal_of)


@register.filter
def earlier_analysis(row: Fact) -> EarlierAnalysis | None:
    """The last one that an upgrade set aside."""
    return EarlierAnalysis.objects.filter(reference=row.reference).first()


@register.simple_tag(takes_context=True)
def plot(context: template.RequestContext, figure: Figure) -> str:
    """Drawn by plots.js. On a zoom it asks for the same page again, naming the plot and the window."""
    request = context.request
    key = _key(figure) if is_dense(figure) else ""
    wanted, window = _zoom(request.headers.get("X-Plot-Window", ""))
    if wanted and wanted != key:
        return ""
    query = request.GET.copy()
    query.pop("seen", None)  # With it, a page that has not changed is not sent.
    return format_html(
        '<figure class="plot" aria-label="{}" data-key="{}" data-page="{}" data-plot="{}"></figure>',
        figure.title,
        key,
        f"{escape_uri_path(request.path)}?{query.urlencode()}",
        json.dumps(plotly_json(figure, window), separators=(",", ":")),
    )


def _key(figure: Figure) -> str:
    """Of the values too, so that a plot is never refined with newer evidence than it shows."""
    checksum = zlib.crc32(figure.title.encode())
    for series in figure.series:
        checksum = zlib.crc32(series.y.tobytes(), checksum)
    return f"{checksum:08x}"


def _zoom(header: str) -> tuple[str, tuple[float, float] | None]:
    try:
        key, start, end = header.split()
        return key, (float(start), float(end))
    except ValueError:
        return "", None
