"""The lab's settings page: its profile, its logo and its signing key."""

from io import BytesIO

from django import forms
from django.conf import settings
from django.contrib import messages
from django.db import transaction
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import content_disposition_header

from labsys.accounts import services
from labsys.accounts.forms import LabForm
from labsys.accounts.models import LabProfile, User
from labsys.errors import InputError
from labsys.files.store import open_stored, store
from labsys.links import public_url
from labsys.pictures import safe_picture
from labsys.signing.keys import current_key
from labsys.web.forms import input_errors, posted
from labsys.web.views import acting_user

_LARGEST_KEY_BYTES = 2**20


class _FilesForm(forms.Form):
    picture = forms.FileField(
        label="New logo",
        required=False,
        help_text="PNG or JPEG. It is printed at most 60 mm wide and 20 mm high.",
        widget=forms.FileInput({"accept": "image/png,image/jpeg,image/webp"}),
    )
    no_logo = forms.BooleanField(label="Remove the logo", required=False)
    key = forms.FileField(
        label="The lab's own key",
        required=False,
        help_text="PKCS#12 (.p12, .pfx), or one PEM file with the private key and its certificates.",
    )
    passphrase = forms.CharField(
        required=False,
        strip=False,
        help_text="It opens the file, and is not kept.",
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )


def lab_page(request: HttpRequest) -> HttpResponse:
    """One form, saved whole or not at all. A post that names a `part` leaves the profile alone."""
    user, part = acting_user(request, "lab.edit"), request.POST.get("part", "profile")
    files = _FilesForm(posted(request), request.FILES or None)
    with transaction.atomic():  # No other save can come between the form's check and this one.
        form = LabForm(posted(request) if part == "profile" else None, row=LabProfile.current())
        if files.is_valid() and not form.errors:
            files.cleaned_data["no_logo"] |= part == "no-logo"
            with input_errors(form), transaction.atomic():
                if form.is_bound:
                    services.update_lab(user=user, **form.cleaned_data)
                _save_files(user, files)
                transaction.set_rollback(bool(files.errors))
            if not files.errors and not form.errors:
                new_key = " Documents are signed with the new key from now on." * bool(
                    files.cleaned_data["key"]
                )
                messages.success(request, f"Saved the lab's profile.{new_key}")
                return redirect("accounts:lab")
    context = {"form": form, "files": files, "public_url": public_url()}
    return render(request, "accounts/lab.html", context | {"key": current_key(settings.LABSYS_HOME)})


def _save_files(user: User, files: _FilesForm) -> None:
    """The key comes last, because its file cannot be rolled back."""
    given, field = dict(files.cleaned_data), "picture"
    try:
        if given["picture"]:
            logo = store(BytesIO(safe_picture(given["picture"], lossless=True)))
            services.update_lab(user=user, logo=logo)
        elif given["no_logo"]:
            services.update_lab(user=user, logo=None)
        if given[field := "key"]:
            content = given["key"].read(_LARGEST_KEY_BYTES)
            services.install_signing_key(user=user, content=content, passphrase=given["passphrase"])
    except InputError as error:
        files.add_error(field, f"Not saved: {error}")


def logo_picture(request: HttpRequest) -> FileResponse:
    acting_user(request, "lab.edit")
    if not (logo := LabProfile.current().logo):
        raise Http404
    return FileResponse(open_stored(logo), content_type="image/png", filename="logo.png")


def key_certificate(request: HttpRequest) -> HttpResponse:
    """The public half, for `labsys verify --trust` and for PDF readers."""
    acting_user(request, "lab.edit")
    headers = {"Content-Disposition": content_disposition_header(True, "lab-certificate.pem")}
    pem = current_key(settings.LABSYS_HOME).certificate_pem
    return HttpResponse(pem, "application/x-pem-file", headers=headers)
