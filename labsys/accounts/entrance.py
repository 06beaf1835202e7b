"""The pages that need no sign-in. Every way in ends in `_admit`, which asks for the second step."""

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme

from labsys import mail
from labsys.accounts import invitations, second_factor, single_sign_on, throttle
from labsys.accounts.forms import CodeForm, LostPasswordForm, NewPasswordForm, SignInForm, offer_to_revoke
from labsys.accounts.models import User
from labsys.audit.trail import record
from labsys.web.forms import input_errors, posted, refusals

_HALF_WAY = "half_way"
_AFTERWARDS = "after_provider"
_SECOND_STEP_S = 300


def _next(request: HttpRequest) -> str:
    wanted = request.POST.get("next") or request.GET.get("next", "")
    return wanted if wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None) else "/"


def _admit(request: HttpRequest, account: User, *, by: str, then: str = "/") -> HttpResponse:
    if not hasattr(account, "second_factor"):
        return _sign_in(request, account, by=by, then=then)
    request.session.cycle_key()
    until = timezone.now().timestamp() + _SECOND_STEP_S
    request.session[_HALF_WAY] = [account.pk, account.get_session_auth_hash(), until, by, then]
    return redirect("accounts:second-step")


def _sign_in(request: HttpRequest, account: User, *, by: str, then: str) -> HttpResponse:
    request.session.pop(_HALF_WAY, None)
    login(request, account)
    record(user=account, action="user.signed_in", target=account, after={"by": by})
    return redirect(then)


@login_not_required
def sign_in(request: HttpRequest) -> HttpResponse:
    if request.user.is_authenticated:
        return redirect(_next(request))
    form = SignInForm(request, posted(request))
    if form.is_valid():
        return _admit(request, form.get_user(), by="password", then=_next(request))
    context = {"form": form, "next": _next(request), "provider": single_sign_on.provider_name()}
    return render(request, "accounts/sign_in.html", context)


@login_not_required
def second_step(request: HttpRequest) -> HttpResponse:
    pk, password_state, until, by, then = request.session.get(_HALF_WAY, (0, "", 0, "", ""))
    account = User.objects.filter(pk=pk, is_active=True).first()
    if not account or account.get_session_auth_hash() != password_state or timezone.now().timestamp() > until:
        return redirect("accounts:sign-in")
    form = CodeForm(posted(request))
    if form.is_valid():
        with input_errors(form):
            second_factor.verify(account=account, address=throttle.address_of(request), **form.cleaned_data)
            return _sign_in(request, account, by=f"{by} and code", then=then)
    context = {"title": "Your code", "intro": account.username, "form": form, "submit": "Sign in"}
    return render(request, "accounts/entrance.html", context)


@login_not_required
def lost_password(request: HttpRequest) -> HttpResponse:
    form = LostPasswordForm(posted(request))
    if mail.is_configured() and form.is_valid():
        invitations.ask_for_reset(address=throttle.address_of(request), **form.cleaned_data)
        messages.success(request, "If that account has an email address, a link is on its way to it.")
        return redirect("accounts:sign-in")
    context = {"title": "Lost password", "form": mail.is_configured() and form, "submit": "Mail me a link"}
    return render(request, "accounts/lost_password.html", context)


@login_not_required
def choose_password(request: HttpRequest, token: str, purpose: invitations.Purpose) -> HttpResponse:
    account = invitations.holder(purpose, token)
    if account is None:
        return render(request, "accounts/spent_link.html", {"title": "This link no longer works"}, status=404)
    form = offer_to_revoke(NewPasswordForm(posted(request)), account)
    if form.is_valid():
        with input_errors(form):
            account = invitations.redeem(
                purpose=purpose,
                token=token,
                password=form.cleaned_data["password"],
                revoke_tokens=form.cleaned_data.get("revoke_tokens", False),
            )
            messages.success(request, f"Your password is set. Your user name is {account.username}.")
            return _admit(request, account, by="link")
    title = "Welcome" if purpose is invitations.INVITATION else "Choose a new password"
    context = {"title": title, "account": account, "form": form, "submit": "Set the password and sign in"}
    return render(request, "accounts/entrance.html", context)


@login_not_required
def to_provider(request: HttpRequest) -> HttpResponse:
    if not single_sign_on.provider_name():
        raise Http404
    request.session[_AFTERWARDS] = _next(request)
    with refusals(request):
        return single_sign_on.send_to_provider(request)
    return redirect("accounts:security" if request.user.is_authenticated else "accounts:sign-in")


@login_not_required
def from_provider(request: HttpRequest) -> HttpResponse:
    """Signs a visitor in. For someone who is signed in, it links the two accounts."""
    if not single_sign_on.provider_name():
        raise Http404
    with refusals(request):
        claims = single_sign_on.claims_of(request)
        if not isinstance(request.user, User):
            account, then = single_sign_on.account_of(claims), request.session.pop(_AFTERWARDS, "/")
            return _admit(request, account, by=single_sign_on.provider_name(), then=then)
        single_sign_on.link(user=request.user, claims=claims)
    return redirect("accounts:security" if request.user.is_authenticated else "accounts:sign-in")
