"""Reloading a page that shows a new secret makes no other."""

import re

import pytest

from labsys.accounts.invitations import invite
from labsys.audit.models import AuditEntry
from measurements.stations.services import add_station


@pytest.mark.parametrize("secret", ["password", "user", "invitation", "token", "station's token"])
def test_a_reload_changes_nothing(administrator, engineer, pages_as, secret):
    invited = invite(user=administrator, email="head@example.org", lab_roles=["reviewer"])[0]
    station = add_station(user=engineer, name="Bench 1", scopes=["measurements"])
    url, typed = {
        "password": (f"/lab/users/{engineer.pk}/password/", {}),
        "user": ("/lab/users/new/", {"username": "second", "lab_roles": ["reviewer"]}),
        "invitation": (f"/lab/users/{invited.pk}/invite/", {}),
        "token": ("/account/tokens/", {"name": "Bench 1"}),
        "station's token": (f"/stations/{station.pk}/tokens/", {}),
    }[secret]
    browser = pages_as(administrator)

    def fresh_form():
        page = browser.get("/account/tokens/").text
        return typed | {"csrfmiddlewaretoken": re.search('csrfmiddlewaretoken" value="(.*?)"', page)[1]}

    sent = fresh_form()
    assert 'id="secret"' in browser.post(url, sent).text
    entries, reloaded = AuditEntry.objects.count(), browser.post(url, sent, follow=True).text
    assert "Nothing has changed" in reloaded and 'id="secret"' not in reloaded
    assert AuditEntry.objects.count() == entries
    assert secret == "user" or 'id="secret"' in browser.post(url, fresh_form()).text
