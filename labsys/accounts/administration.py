"""The administrator's pages for users."""

from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from labsys import mail
from labsys.accounts import invitations, second_factor, services, single_sign_on
from labsys.accounts.forms import InvitationForm, NewUserForm, UserForm, offer_to_revoke
from labsys.accounts.models import Client, User
from labsys.web.forms import input_errors, posted, refusals
from labsys.web.once import once, show_secret
from labsys.web.views import acting_user, paginate, search


def _account(pk: int) -> User:
    return get_object_or_404(User, pk=pk, is_station=False)


def users(request: HttpRequest) -> HttpResponse:
    acting_user(request, "user.manage")
    rows = search(
        request,
        User.objects.filter(is_station=False).select_related("client", "second_factor"),
        "username",
        "full_name",
        "email",
        "client__name",
    )
    return render(request, "accounts/users.html", {"page": paginate(request, rows)})


@once("an invitation's link", then="accounts:users")
def invite(request: HttpRequest) -> HttpResponse:
    user, named = acting_user(request, "user.manage"), request.GET.get("client", "")
    client = Client.objects.filter(pk=named[:18]).first() if named.isdecimal() else None
    is_first = client and not client.users.exists()
    contact = {"email": client.contact_email, "full_name": client.contact_name} if client and is_first else {}
    initial = {"client": client, "lab_roles": request.GET.getlist("role"), **contact}
    form = InvitationForm(posted(request), initial=initial)
    if client:
        del form.fields["lab_roles"]
    if form.is_valid():
        with input_errors(form):
            return _show_link(request, *invitations.invite(user=user, **form.cleaned_data))
    context = {
        "title": f"Invite someone at {client}" if client else "Invite someone",
        "intro": "They get a link with which to choose their own password.",
        "form": form,
        "submit": "Invite",
        "cancel": client.get_absolute_url() if client else reverse("accounts:users"),
    }
    return render(request, "form_page.html", context)


@require_POST
@once("an invitation's link", then="accounts:user")
def invite_again(request: HttpRequest, pk: int) -> HttpResponse:
    user, account = acting_user(request, "user.manage"), _account(pk)
    with refusals(request):
        return _show_link(request, account, invitations.invite_again(user=user, account=account))
    return redirect(account)


def _show_link(request: HttpRequest, account: User, link: str) -> HttpResponse:
    context = {"account": account, "link": link, "is_mailed": mail.is_configured() and account.email}
    return show_secret(request, "accounts/invited.html", context)


@require_POST
def reset_second_factor(request: HttpRequest, pk: int) -> HttpResponse:
    user, account = acting_user(request, "user.manage"), _account(pk)
    if account == user:  # Its own page asks for the password and a code.
        return redirect("accounts:security")
    second_factor.remove(user=user, account=account)
    messages.success(
        request, f"{account} is signed out, and can sign in without a code to set up an app again."
    )
    return redirect(account)


@require_POST
def unlink(request: HttpRequest, pk: int) -> HttpResponse:
    user, account = acting_user(request, "user.manage"), _account(pk)
    single_sign_on.unlink(user=user, account=account)
    return redirect(account)


@once("a generated password", then="accounts:users")
def add_user(request: HttpRequest) -> HttpResponse:
    user = acting_user(request, "user.manage")
    form = NewUserForm(posted(request))
    if form.is_valid():
        with input_errors(form):
            password = services.new_password()
            account = services.create_user(user=user, password=password, **form.cleaned_data)
            return _show_password(request, account, password)
    context = {
        "title": "Add a user",
        "intro": "For someone without email. Labsys generates the first password and shows it to you once.",
        "form": form,
        "submit": "Add user",
        "cancel": reverse("accounts:users"),
    }
    return render(request, "form_page.html", context)


@once("an invitation's link", then="accounts:user")
def edit_user(request: HttpRequest, pk: int) -> HttpResponse:
    user = acting_user(request, "user.manage")
    account = _account(pk)
    form = UserForm(posted(request), row=account)
    if form.is_valid():
        with input_errors(form):
            if link := invitations.update_and_invite(user=user, account=account, **form.cleaned_data):
                return _show_link(request, account, link)
            messages.success(request, f"Saved {account}.")
            return redirect(account)
    context = {"account": account, "form": form, "tokens": account.tokens.all()}
    context["reset"] = offer_to_revoke(forms.Form(), account)
    return render(request, "accounts/user.html", context)


@require_POST
@once("a generated password", then="accounts:user")
def reset_password(request: HttpRequest, pk: int) -> HttpResponse:
    user = acting_user(request, "user.manage")
    account = _account(pk)
    password = services.reset_password(
        user=user, account=account, revoke_tokens="revoke_tokens" in request.POST
    )
    if account == user:
        update_session_auth_hash(request, account)
    return _show_password(request, account, password)


def _show_password(request: HttpRequest, account: User, password: str) -> HttpResponse:
    return show_secret(request, "accounts/new_password.html", {"account": account, "password": password})
