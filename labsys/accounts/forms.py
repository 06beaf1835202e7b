from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.contrib.auth.forms import AuthenticationForm

from labsys.accounts import throttle
from labsys.accounts.models import ApiToken, Client, LabProfile, User
from labsys.accounts.permissions import LAB_ROLES
from labsys.web.forms import RecordForm


def _straight(text: str) -> str:
    """Phones and word processors curl the apostrophe of an address such as o'brien@example.org."""
    return text.replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")


class _AddressField(forms.EmailField):
    def to_python(self, value: Any) -> str:
        return _straight(super().to_python(value) or "")


class SignInForm(AuthenticationForm):
    error_messages = {"invalid_login": "The user name or the password is wrong."}

    def clean_username(self) -> str:
        return _straight(self.cleaned_data["username"])

    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        username = self.cleaned_data["username"]
        address = throttle.address_of(self.request) if self.request else ""
        with throttle.attempt(username=username, address=address) as admitted:
            if not admitted:
                raise forms.ValidationError(
                    f"Too many attempts have failed. Wait {throttle.WINDOW_MINUTES} minutes, "
                    "or ask an administrator for a new password."
                )
            cleaned = super().clean()
            throttle.forget(username=username)
        return cleaned


def _password(label: str, autocomplete: str, help_text: str = "") -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(label=label, strip=False, widget=widget, help_text=help_text)


def _check_password(user: User, password: str, address: str) -> None:
    """Counted like a sign-in, so that a browser left open is no way to guess."""
    with throttle.attempt(username=user.username, address=address) as admitted:
        if not admitted:
            wait = f"Wait {throttle.WINDOW_MINUTES} minutes."
            raise forms.ValidationError(f"Too many attempts have failed. {wait}")
        if not user.check_password(password):
            raise forms.ValidationError("This is not your current password.")
        throttle.forget(username=user.username)


def offer_to_revoke(form: forms.Form, account: User) -> forms.Form:
    """Whoever knew the old password may have made a token, which a new password alone would leave working."""
    if names := [token.name for token in account.live_tokens]:
        form.fields["revoke_tokens"] = forms.BooleanField(
            label="With the new password, revoke the API tokens",
            required=False,
            initial=True,
            help_text=f"Scripts that use these will stop working: {', '.join(names)}.",
        )
    return form


class NewPasswordForm(forms.Form):
    password = _password("New password", "new-password", "At least 10 characters, and not a common one.")
    again = _password("New password again", "new-password")

    def clean_again(self) -> None:
        if self.cleaned_data["again"] != self.data.get("password"):
            raise forms.ValidationError("The two new passwords differ.")


class _AsksForPassword(forms.Form):
    """Someone who has only ever come in through the lab's provider has no password to give."""

    current = _password("Current password", "current-password")
    field_order = ["current"]

    def __init__(self, data: Any, *, user: User, address: str) -> None:
        super().__init__(data)
        self._user, self._address = user, address
        if not user.has_usable_password():
            del self.fields["current"]

    def clean_current(self) -> None:
        _check_password(self._user, self.cleaned_data["current"], self._address)


class PasswordForm(_AsksForPassword, NewPasswordForm):
    pass


class CodeForm(forms.Form):
    code = forms.CharField(
        max_length=40,
        widget=forms.TextInput(
            {"autocomplete": "one-time-code", "autocapitalize": "none", "autofocus": True}
        ),
        help_text="The six digits that your authenticator app shows, or a recovery code.",
    )


class ProofForm(_AsksForPassword):
    code = forms.CharField(
        label="Code from the app", max_length=40, widget=forms.TextInput({"autocomplete": "one-time-code"})
    )


class LostPasswordForm(forms.Form):
    name = forms.CharField(label="User name or email", max_length=254)

    def clean_name(self) -> str:
        return _straight(self.cleaned_data["name"])


class TokenForm(RecordForm):
    model = ApiToken
    names = ("name",)


class NewUserForm(RecordForm):
    model = User
    names: tuple[str, ...] = ("username", "full_name", "email")

    lab_roles = forms.MultipleChoiceField(
        choices=[(role.value, role.label) for role in LAB_ROLES],
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text="Engineers answer clients and measure, reviewers approve, and signatories sign. "
        "Administrators manage users. An assessor reads everything and changes nothing.",
    )
    client = forms.ModelChoiceField(
        Client.objects.all(),
        required=False,
        empty_label="None: a member of the lab",
        help_text="A client's user has no lab role, and sees only that client's equipment.",
    )


class InvitationForm(NewUserForm):
    names = ("full_name",)

    email = _AddressField(max_length=150, help_text="It is also the user name.")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.order_fields(["email"])


class UserForm(NewUserForm):
    names: tuple[str, ...] = ("full_name", "email")

    is_active = forms.BooleanField(
        label="Active",
        required=False,
        help_text="Deactivating signs the user out, and ends their API tokens and links for good.",
    )

    def __init__(self, data: Any, *, row: User) -> None:
        if row.is_unclaimed:
            self.names = ("username", *self.names)
        super().__init__(data, row=row)
        if row.is_unclaimed:
            self.fields["username"].required = False
            self.fields["username"].help_text = "If it equals the email address, it changes with it."
            self.fields["email"].help_text = "Changing it voids the invitation and makes a new one."


def _time_zones() -> list[tuple[str, str]]:
    places = sorted(zone for zone in available_timezones() if "/" in zone and not zone.startswith("Etc/"))
    return [(zone, zone.replace("_", " ")) for zone in ("UTC", *places)]


class LabForm(RecordForm):
    model = LabProfile
    names = (
        "name",
        "address",
        "time_zone",
        "accreditation",
        "independent_review",
        "traceable_evidence",
        "timestamp_url",
        "two_step",
    )

    time_zone = forms.ChoiceField(choices=_time_zones, help_text="Pages and reports show times in this zone.")
