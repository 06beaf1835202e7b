"""A user's own password and tokens."""

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from labsys.accounts import services, throttle
from labsys.accounts.forms import PasswordForm, TokenForm, offer_to_revoke
from labsys.accounts.models import ApiToken
from labsys.accounts.permissions import can
from labsys.accounts.tokens import create_token, revoke_token
from labsys.web.forms import input_errors, posted
from labsys.web.once import once, show_secret
from labsys.web.views import acting_user


def password(request: HttpRequest) -> HttpResponse:
    user = acting_user(request)
    form = offer_to_revoke(
        PasswordForm(posted(request), user=user, address=throttle.address_of(request)), user
    )
    if form.is_valid():
        with input_errors(form):
            revoke = form.cleaned_data.get("revoke_tokens", False)
            services.change_password(user=user, password=form.cleaned_data["password"], revoke_tokens=revoke)
            update_session_auth_hash(request, user)
            messages.success(request, "Your password is changed, and your other browsers are signed out.")
            return redirect("accounts:password")
    return render(request, "accounts/password.html", {"form": form})


@once("a token", then="accounts:tokens")
def tokens(request: HttpRequest) -> HttpResponse:
    user = acting_user(request)
    form, secret = TokenForm(posted(request)), ""
    if form.is_valid():
        with input_errors(form):
            _, secret = create_token(user=user, name=form.cleaned_data["name"])
            form = TokenForm()
    context = {"form": form, "secret": secret, "tokens": user.tokens.all()}
    return (show_secret if secret else render)(request, "accounts/tokens.html", context)


@require_POST
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    user = acting_user(request)
    token = get_object_or_404(ApiToken.objects.all() if can(user, "user.manage") else user.tokens, pk=pk)
    revoke_token(user=user, token=token)
    messages.success(request, f"The token {token.name} is revoked.")
    return redirect("accounts:tokens" if token.user == user else token.user)
