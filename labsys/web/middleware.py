from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponsePermanentRedirect
from django.middleware.common import CommonMiddleware
from django.utils import timezone
from django_htmx.http import HttpResponseClientRedirect

from labsys.web.errors import refusal
from labsys.web.navigation import lab_of

_Handler = Callable[[HttpRequest], HttpResponse]

# plotly styles its drawings inline; scripts come only from our own static files.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def protective_headers(respond: _Handler) -> _Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = respond(request)
        response.setdefault("Content-Security-Policy", _POLICY)
        # A verdict must not come back from a cache after its evidence has changed.
        response.setdefault("Cache-Control", "private, no-store")
        return response

    return middleware


def bounded_body(respond: _Handler) -> _Handler:
    """Refuse a body that is too large, or of unknown length, which Django would read as empty."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = str(request.META.get("CONTENT_LENGTH") or "")
        if not length and "Transfer-Encoding" in request.headers:
            message = "The request does not say how long it is. Send it with a Content-Length header."
            return refusal(request, status=411, code="length_required", title="Not saved", message=message)
        if length.isdecimal() and int(length) > settings.LABSYS_MAX_UPLOAD_BYTES:
            message = (
                f"The upload is larger than {settings.LABSYS_MAX_UPLOAD_BYTES / 2**30:g} GB. "
                "Split the capture, or raise LABSYS_MAX_UPLOAD_GB on the server."
            )
            return refusal(request, status=413, code="too_large", title="Not saved", message=message)
        return respond(request)

    return middleware


class _SameRequestRedirect(HttpResponsePermanentRedirect):
    status_code = 308


class AppendSlash(CommonMiddleware):
    """After a 301 a script's POST would come back as a GET, and seem to have succeeded."""

    response_redirect_class = _SameRequestRedirect


class SignInRequired(LoginRequiredMiddleware):
    def handle_no_permission(self, request: HttpRequest, view_func: Any) -> Any:
        if not request.headers.get("HX-Request"):
            return super().handle_no_permission(request, view_func)
        # htmx would follow a plain redirect and put the sign-in page inside the live part.
        page = urlsplit(request.headers.get("HX-Current-URL", "/")).path
        return HttpResponseClientRedirect(redirect_to_login(page).url)


def redirect_by_header(respond: _Handler) -> _Handler:
    """A script that sends a form cannot see a redirect, and following it would use up the page's messages."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = respond(request)
        if "X-Sent-By-Script" in request.headers and response.status_code == 302:
            response.status_code = 204
        return response

    return middleware


def lab_time_zone(respond: _Handler) -> _Handler:
    """Pages show times in the lab's zone; the API keeps to UTC."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path.startswith(("/api/", "/healthz", "/readyz")):
            return respond(request)
        with timezone.override(lab_of(request).time_zone):
            return respond(request)

    return middleware
