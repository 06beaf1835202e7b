"""The main menu. An app adds to it with a `navigation` list on its AppConfig."""

from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

# Entries from these orders on are not daily work, and go into a drop-down menu.
_FOLDERS = {85: "Manage", 50: "Lab", 0: ""}


@dataclass(frozen=True)
class MenuEntry:
    label: str
    url_name: str
    order: int
    action: str = ""  # Shown only to those who may do this.


def lab_of(request: HttpRequest) -> Any:
    if "labsys.lab" not in request.META:
        # By name: AppConfigs import this module before models can be loaded.
        request.META["labsys.lab"] = apps.get_model("accounts", "LabProfile").current()
    return request.META["labsys.lab"]


def _menu(request: HttpRequest) -> list[dict[str, Any]]:
    actions = getattr(request.user, "actions", ())
    entries = [entry for app in apps.get_app_configs() for entry in getattr(app, "navigation", ())]
    menu = []
    for entry in sorted(entries, key=lambda entry: entry.order):
        if not entry.action or entry.action in actions:
            url = reverse(entry.url_name)
            current = request.path == url or (url != "/" and request.path.startswith(url))
            folder = next(name for least, name in _FOLDERS.items() if entry.order >= least)
            menu.append({"label": entry.label, "url": url, "current": current, "folder": folder})
    return menu


def page_context(request: HttpRequest) -> dict[str, Any]:
    return {
        "menu": lambda: _menu(request),
        "lab": lambda: lab_of(request),
        "labsys_version": settings.LABSYS_VERSION,
    }
