"""A user's page for two-step sign-in and the link to the lab's provider."""

from typing import Any

import pyotp
import segno
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from labsys.accounts import second_factor, single_sign_on, throttle
from labsys.accounts.forms import ProofForm
from labsys.accounts.models import User
from labsys.web.forms import input_errors, posted
from labsys.web.navigation import lab_of
from labsys.web.once import once, show_secret
from labsys.web.views import acting_user

_OFFERED = "offered_secret"


@once("a set of recovery codes", then="accounts:security")
def page(request: HttpRequest) -> HttpResponse:
    user, address = acting_user(request), throttle.address_of(request)
    is_on = hasattr(user, "second_factor")
    form = ProofForm(posted(request), user=user, address=address)
    if not is_on and _OFFERED not in request.session:
        request.session[_OFFERED] = pyotp.random_base32()
    if form.is_valid():
        with input_errors(form):
            code = form.cleaned_data["code"]
            if not is_on:
                codes = second_factor.enable(user=user, secret=request.session[_OFFERED], code=code)
                del request.session[_OFFERED]
                update_session_auth_hash(request, user)
                messages.info(request, "Your other browsers are signed out.")
                return show_secret(request, "accounts/recovery_codes.html", {"codes": codes})
            second_factor.verify(account=user, code=code, address=address)
            if "renew" in request.POST:
                codes = second_factor.renew_recovery_codes(user=user)
                return show_secret(request, "accounts/recovery_codes.html", {"codes": codes})
            if "off" in request.POST:
                second_factor.remove(user=user, account=user)
                messages.success(request, "Two-step sign-in is off.")
            return redirect("accounts:security")
    context = {
        "form": form,
        "provider": single_sign_on.provider_name(),
        "is_compulsory": lab_of(request).requires_two_step_of(user),
    }
    return render(request, "accounts/security.html", context | ({} if is_on else _offer(request, user)))


def _offer(request: HttpRequest, user: User) -> dict[str, Any]:
    secret = request.session[_OFFERED]
    issuer = lab_of(request).name.replace(":", "")[:60]
    uri = pyotp.TOTP(secret).provisioning_uri(name=user.username, issuer_name=issuer)
    return {
        "secret": " ".join(secret[start : start + 4] for start in range(0, len(secret), 4)),
        "qr_code": segno.make(uri).svg_data_uri(scale=4, light="#fff"),
    }


@require_POST
def unlink(request: HttpRequest) -> HttpResponse:
    user = acting_user(request)
    single_sign_on.unlink(user=user, account=user)
    return redirect("accounts:security")
