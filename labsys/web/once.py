"""A page that shows a new secret answers a POST, so reloading it must not make another secret."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from labsys.web.versions import version_of

_View = Callable[..., HttpResponse]
_ANSWERED = "forms_answered"
_REMEMBERED = 20


def show_secret(request: HttpRequest, template: str, context: Mapping[str, Any]) -> HttpResponse:
    """Not by a message and a redirect, which would put the secret in a cookie."""
    if form := _form_of(request):
        request.session[_ANSWERED] = [form, *request.session.get(_ANSWERED, [])][:_REMEMBERED]
    return render(request, template, context)


def once(secret: str, *, then: str) -> Callable[[_View], _View]:
    """A form that `show_secret` has answered leads to the route `then` if it is sent again."""

    def decorate(view: _View) -> _View:
        @wraps(view)
        def guarded(request: HttpRequest, **route: Any) -> HttpResponse:
            if _form_of(request) not in request.session.get(_ANSWERED, []):
                return view(request, **route)
            text = (
                f"Nothing has changed. Labsys shows {secret} only once. If you did not keep it, start again."
            )
            messages.info(request, text)
            return redirect(reverse(then, kwargs=route))

        return guarded

    return decorate


def _form_of(request: HttpRequest) -> str:
    """Django masks the CSRF token anew for each page, so it tells one showing of a form from the next."""
    token = request.POST.get("csrfmiddlewaretoken")
    return version_of([request.path, token]) if token else ""
