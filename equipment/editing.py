"""Pages that register and edit clients, products and samples."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from equipment import services
from equipment.forms import ClientForm, ProductForm, SampleForm
from labsys.web.forms import form_page, posted
from labsys.web.views import acting_user


@dataclass(frozen=True)
class _Pages:
    """`noun` also names the permission, the list's route and the keyword by which `update` takes the row."""

    noun: str
    verb: str
    form: Any
    create: Callable[..., object]
    update: Callable[..., object]

    def new(self, request: HttpRequest) -> HttpResponse:
        user = acting_user(request, f"{self.noun}.edit")
        return form_page(
            request,
            self.form(posted(request), user=user, initial=request.GET.dict()),
            self.create,
            title=f"{self.verb} a {self.noun}",
            submit=f"{self.verb} {self.noun}",
            cancel=reverse(f"equipment:{self.noun}s"),
        )

    def edit(self, request: HttpRequest, pk: int) -> HttpResponse:
        row = get_object_or_404(self.form.model.objects.visible_to(request.user), pk=pk)
        form = self.form(posted(request), user=acting_user(request, f"{self.noun}.edit"), row=row)
        save = partial(self.update, **{self.noun: row})
        return form_page(
            request, form, save, title=f"Edit {row}", cancel=row.get_absolute_url(), crumbs=[row]
        )


clients = _Pages("client", "Register", ClientForm, services.create_client, services.update_client)
products = _Pages("product", "Register", ProductForm, services.create_product, services.update_product)
samples = _Pages("sample", "Receive", SampleForm, services.create_sample, services.update_sample)
