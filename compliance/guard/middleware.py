"""No request clears a failure without naming it: a page asks first, and the API says so in its answer."""

import json
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from rest_framework.permissions import SAFE_METHODS

from compliance.guard.action import Action, UnconfirmedError, acting, current_action
from compliance.guard.api import FailureSerializer
from compliance.guard.changes import in_words
from labsys.rest.schema import CLEARED_FAILURES

FIELD = "confirmed_failures"
_Handler = Callable[[HttpRequest], HttpResponse]


class NamingClearedFailures:
    """It lies outside the transaction of a request with an Idempotency-Key, which holds the write lock."""

    def __init__(self, respond: _Handler) -> None:
        self._respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.method in SAFE_METHODS:
            return self._respond(request)
        is_api = request.path.startswith("/api/")
        with acting(None if is_api else ()) as action:
            response = self._respond(request)
        if is_api:
            _name_in_answer(action, response)
        else:
            _name_in_messages(action, request, response)
        return response

    def process_view(self, request: HttpRequest, *_: Any) -> None:
        action = current_action()
        if action.confirmed is not None:
            action.confirmed = " ".join(request.POST.getlist(FIELD)).split()

    def process_template_response(self, request: HttpRequest, response: Any) -> Any:
        """Now too, so that the answer that is kept for a retry names them."""
        if request.method not in SAFE_METHODS:
            response.add_post_render_callback(lambda done: _name_in_answer(current_action(), done))
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, UnconfirmedError):
            return None
        typed = ((name, value) for name, values in request.POST.lists() for value in values)
        came_from = urlsplit(request.headers.get("Referer", "")).path
        context = {
            "cleared": error.cleared,
            "field": FIELD,
            "tokens": " ".join(change.token for change in error.cleared),
            "typed": [(name, value) for name, value in typed if name not in (FIELD, "csrfmiddlewaretoken")],
            "files": [(name, [file.name for file in files]) for name, files in request.FILES.lists()],
            "cancel": "/" + (came_from or request.path).lstrip("/\\"),
        }
        return render(request, "compliance/guard/confirm.html", context)


def _name_in_answer(action: Action, response: HttpResponse) -> None:
    if response.get("Content-Type") != "application/json" or not (cleared := action.cleared):
        return
    body = json.loads(response.content)
    named = FailureSerializer(cleared, many=True).data
    # An answer that is a list names them beside each of its records.
    for each in body if isinstance(body, list) else [body]:
        each[CLEARED_FAILURES] = named
    response.content = json.dumps(body, ensure_ascii=False)
    response["Content-Length"] = len(response.content)


def _name_in_messages(action: Action, request: HttpRequest, response: HttpResponse) -> None:
    """A new record can make another check's failing evidence invalid, which shows only once it is saved."""
    unnamed = action.unnamed
    for each in unnamed:
        value = f" with {each.value}" if each.value else ""
        text = f"This changed C{each.campaign}, {each.check} from {in_words(each.was)}{value} to "
        messages.warning(request, f"{text}{in_words(each.became)}. The reviewer will see it.")
    if unnamed:
        request._messages.update(response)  # type: ignore[attr-defined]
