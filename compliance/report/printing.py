"""From a template to PDF bytes. A document can load only what was put into its `Pictures`."""

import gc
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from compliance.report.fonts import made_visible, refuse_unprintable
from labsys.errors import located
from labsys.figures import Figure, svg
from labsys.pictures import safe_picture

_TEMPLATES = Path(__file__).with_name("templates")
# All but the Latin, Greek and Cyrillic letters and the signs that the documents' own fonts always have.
_UNUSUAL = re.compile(
    "[^\x00-\u017f\u0391-\u03a1\u03a3-\u03c9\u0401-\u044f\u2010-\u2026\u202f\u20ac\u2212\u2264\u2265]"
)


class Pictures:
    """Each method returns the address for an `<img>`. The same picture has the same address."""

    def __init__(self) -> None:
        self._addresses: dict[tuple[bytes, str], str] = {}

    def _add(self, content: bytes, media_type: str) -> str:
        return self._addresses.setdefault((content, media_type), f"picture:{len(self._addresses)}")

    def by_address(self) -> dict[str, tuple[bytes, str]]:
        return {address: picture for picture, address in self._addresses.items()}

    def figure(self, figure: Figure) -> str:
        return self._add(made_visible(svg(figure)).encode(), "image/svg+xml")

    def qr_code(self, address: str) -> str:
        import segno

        drawing = io.BytesIO()
        segno.make_qr(address, error="m").save(drawing, kind="png", scale=12)
        return self._add(drawing.getvalue(), "image/png")

    def image(self, content: bytes, *, place: str, lossless: bool = False) -> str:
        with located(place):
            picture = safe_picture(io.BytesIO(content), lossless=lossless)
        return self._add(picture, "image/png" if lossless else "image/jpeg")


@cache
def _engine() -> Any:
    """An engine of its own, so that no Django settings are needed."""
    from django.template import Engine

    return Engine(dirs=[str(_TEMPLATES)])


@contextmanager
def without_collecting() -> Iterator[None]:
    """A document's boxes live until its end, so searching them for garbage again and again finds little."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def check_printable(texts: Iterable[tuple[str, str]]) -> None:
    """Raise `UnprintableError` as a document with these texts would. Each comes after its place."""
    rows, seen = [], set[str]()
    for place, text in texts:
        if unusual := set(_UNUSUAL.findall(made_visible(text))) - seen:
            rows.append((place, text))
            seen |= unusual
    if rows:
        to_pdf("proof.html", {"rows": rows}, Pictures(), archival=True)


def to_pdf(template: str, context: dict[str, Any], pictures: Pictures, *, archival: bool) -> bytes:
    """`archival` is PDF/A-2b, in which a character that no font has raises `UnprintableError`."""
    from django.template import Context
    from weasyprint import HTML
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    held = pictures.by_address()

    class HeldOnly(URLFetcher):  # type: ignore[misc]
        def fetch(self, url: str, headers: object = None) -> Any:
            content, media_type = held[url]
            return URLFetcherResponse(url, content, {"Content-Type": media_type})

    html = _engine().get_template(template).render(Context(context, use_l10n=False, use_tz=False))
    document = HTML(
        string=made_visible(html), url_fetcher=HeldOnly(allowed_protocols=(), fail_on_errors=True)
    )
    if not archival:
        return bytes(document.write_pdf())
    return bytes(
        document.write_pdf(
            pdf_variant="pdf/a-2b",
            finisher=lambda drawn, _: refuse_unprintable(drawn, document.etree_element),
        )
    )
