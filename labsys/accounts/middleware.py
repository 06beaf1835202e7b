"""Where two-step sign-in is compulsory, a browser reaches nothing else until it is set up."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRedirect

from labsys.accounts.models import User
from labsys.rest.authentication import token_of
from labsys.web.errors import refusal
from labsys.web.navigation import lab_of


class SecondStepRequired(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: Any, *_: Any) -> HttpResponse | None:
        page, is_api = reverse("accounts:security"), request.path.startswith("/api/v1/")
        # The API checks its callers itself, so its views look public here.
        is_exempt = token_of(request) if is_api else not getattr(view, "login_required", True)
        if is_exempt or request.path == page or not isinstance(user := request.user, User):
            return None
        if not lab_of(request).requires_two_step_of(user) or hasattr(user, "second_factor"):
            return None
        if is_api:
            message = "This lab requires two-step sign-in. Turn it on under Account, Two-step sign-in."
            return refusal(request, status=403, code="permission_denied", title="", message=message)
        return HttpResponseClientRedirect(page) if request.headers.get("HX-Request") else redirect(page)
