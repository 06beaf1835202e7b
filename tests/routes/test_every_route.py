"""Every page and endpoint, as everyone, on real objects. routes.txt says who gets in.

Everyone tries each method that a route serves, and the other client all seven.
LABSYS_EVERY_METHOD=1 has everyone try all seven.
"""

import os
import re
from copy import deepcopy
from pathlib import Path

import pytest
from django.db import connection, transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, resolve

from labsys.accounts.tokens import create_token
from tests.issuing.lab import blank_pdf
from tests.routes.world import CLIENTS, LABS, build

LAB = {"engineer", "reviewer", "signatory", "administrator", "assessor"}
PEOPLE = LAB | {"owner", "other"}
EVERYONE = PEOPLE | {"anonymous", "station"}
GROUPS = {name: {name} for name in EVERYONE} | {
    "nobody": set(),
    "public": EVERYONE,
    "people": PEOPLE,
    "lab": LAB,
    "staff": LAB - {"assessor"},
    "testers": {"engineer", "administrator"},
    "clients": {"owner", "other"},
}
READING, WRITING = ("GET", "HEAD", "OPTIONS"), ("POST", "PUT", "PATCH", "DELETE")
# What even a reader may change: its session, its token's last use, and a campaign's cached summary.
_HOUSEKEEPING = re.compile(r'"django_session"|SET "last_used_at"|"compliance_campaign" SET "verdict"')
_UNREVIEWED = re.compile(rf'{LABS}|verdict-fail|"fail"|121502430|121\.5024')


def table():
    for line in Path(__file__).with_name("routes.txt").read_text().splitlines():
        if line.startswith("["):
            sides = line.strip("[]").split("/")
            readers, writers = ({who for name in side.split() for who in GROUPS[name]} for side in sides)
        elif line.startswith("/"):
            yield line, readers, writers


def views(patterns):
    for entry in patterns:
        yield from views(entry.url_patterns) if isinstance(entry, URLResolver) else [entry]


def test_every_route_is_in_the_table():
    listed = [re.sub(r"{\w+}", "1", re.split("[? ]", line)[0]) for line, *_ in table()]
    reached = {resolve(url).tried[-1][-1] for url in listed}
    assert [str(view.pattern) for view in views(get_resolver().url_patterns) if view not in reached] == []


class Visitor:
    """Has a session for pages and a token for the API. A station has only the token."""

    def __init__(self, user=None, token=None):
        self._client = Client(raise_request_exception=False)
        self._token = create_token(user=user, name="test")[1] if user else token
        self._is_person = bool(user)
        if user:
            self._client.force_login(user)
        self._cookies = self._client.cookies

    def send(self, method, url, form):
        """The response, its text and the writes that it made, which are then undone."""
        writes = []

        def watch(execute, sql, *rest):
            if sql.startswith(("INSERT", "UPDATE", "DELETE")) and not _HOUSEKEEPING.search(sql):
                writes.append(sql[:60])
            return execute(sql, *rest)

        is_api = url.startswith("/api/v1/")
        by_token = self._token and (is_api or not self._is_person)
        self._client.cookies = deepcopy(self._cookies)
        with transaction.atomic(), connection.execute_wrapper(watch):
            response = self._client.generic(
                method,
                url,
                ("{}" if is_api else form or "sent=1") if method in WRITING else "",
                "application/json" if is_api else "application/x-www-form-urlencoded",
                headers={"Authorization": f"Bearer {self._token}"} if by_token else {},
            )
            text = response.getvalue().decode(errors="replace")
            transaction.set_rollback(True)
        return response, text, writes


def outcome(response, text, is_public):
    if response.status_code == 500:
        return "broken"
    is_sent_away = response.get("Location", "").startswith("/sign-in/") and not is_public
    if is_sent_away or response.status_code in (401, 403, 404):
        return "refused"
    return "unknown method" if response.status_code == 405 else "empty" if '{"count":0' in text else "in"


def methods_for(who, url, writers):
    if who == "other" or os.environ.get("LABSYS_EVERY_METHOD"):
        return (*READING, *WRITING)
    if not url.startswith("/api/v1/"):
        return ("GET", "POST") if writers else ("GET",)
    view = resolve(url.partition("?")[0]).func
    served = getattr(view, "actions", None) or dir(view.cls)
    return [method for method in ("GET", *WRITING) if method.lower() in served]


def faults(who, visitor, line, readers, writers):
    url, _, form = line.partition(" < ")
    is_page, came_in = not url.startswith("/api/v1/"), set()
    is_public = EVERYONE in (readers, writers)
    for method in methods_for(who, url, writers):
        response, text, writes = visitor.send(method, url, form)
        got, said = outcome(response, text, is_public), f"{method} {url} as {who}: {response.status_code}"
        # A page that takes no form, or gets a method that no form sends, only shows itself.
        is_a_write = method in WRITING and (not is_page or (method == "POST" and bool(writers)))
        may = who in (writers if is_a_write else readers)
        if got == "broken":
            yield f"{said}, an error"
        if writes and not (may and is_a_write):
            yield f"{said}, and wrote {writes[0]}"
        # In the API, HEAD has no list to be empty, and OPTIONS names the endpoint and no object.
        if method == "OPTIONS" and not text:
            continue
        if is_page or method not in ("HEAD", "OPTIONS"):
            if got == "in" and not may:
                yield f"{said}, but should be refused"
            if may and (got == "refused" or (got == "empty" and who != "other")):
                yield f"{said}, but should get in"
        elif method == "HEAD" and got == "in" and not may and not came_in & {"empty"}:
            yield f"{said}, but should be refused"
        came_in |= {is_a_write} if got == "in" else {got}
        if who in ("other", "anonymous") and CLIENTS in text and not url.startswith("/verify/"):
            yield f"{said}, with the client's data"
        if who in ("owner", "other", "anonymous") and _UNREVIEWED.search(text) and "/schema/" not in url:
            yield f"{said}, with the lab's data or an unreviewed result"
    for is_a_write, allowed in ((False, readers), (True, writers)):
        if who in allowed and not came_in & {is_a_write, "empty"}:
            yield f"{url} as {who}: no method {'writes' if is_a_write else 'reads'}"


@pytest.mark.slow
@pytest.mark.django_db
def test_everyone_gets_in_exactly_where_the_table_says(request, settings, monkeypatch, tmp_path):
    settings.LABSYS_HOME, settings.LABSYS_REQUESTS_A_MINUTE = tmp_path, 10**6
    # The test client would copy the context of every template that is rendered.
    monkeypatch.setattr("django.test.client.store_rendered_templates", lambda *_, **__: None)
    for name in ("render_report", "render_certificate"):
        monkeypatch.setattr(f"compliance.documents.issuing.{name}", blank_pdf)
    fixtures = {name: name for name in LAB} | {"owner": "acme_user", "other": "rival_user"}
    people = {who: request.getfixturevalue(name) for who, name in fixtures.items()}
    ids, station_token = build(people)
    visitors = {who: Visitor(user) for who, user in people.items()}
    visitors |= {"anonymous": Visitor(), "station": Visitor(token=station_token)}
    found = [
        fault
        for line, readers, writers in table()
        for who in sorted(EVERYONE)
        for fault in faults(who, visitors[who], line.format(**ids), readers, writers)
    ]
    assert not found, "\n".join(found)
