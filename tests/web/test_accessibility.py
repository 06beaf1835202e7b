"""One page of every kind: in the demo by following links as each role, and then by the table of routes."""

import json
from collections import deque
from urllib.parse import urldefrag, urlsplit

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from django.urls import resolve
from playwright.sync_api import Error

from tests.live import Server
from tests.routes.test_every_route import table

pytestmark = pytest.mark.slow

DESKTOP, TABLET = {"width": 1280, "height": 860}, {"width": 820, "height": 1100}
LAB_ROLES = ("engineer", "administrator", "reviewer", "signatory", "assessor")
# These show each role something else.
BY_ROLE = {"compliance:home", "compliance:review", "compliance:document"}
# The first page of a kind may be frozen or complete, or be another role's, and then offers none of these.
FURTHER = {
    "engineer": [
        "/search/?find=SIM",
        "/campaigns/2/exposures/new/?standard=en-302-961&clause=7.6",
        "/campaigns/2/runs/new/?standard=en-302-961&clause=7.5.3",
        "/campaigns/2/waivers/new/?standard=en-302-961&clause=7.7",
        "/measurements/57/correct/",
    ],
    "administrator": ["/standards/definitions/new/", "/campaigns/imports/new/"],
    "reviewer": ["/campaigns/2/deviations/new/"],
}
# Its preloading looks for imported style sheets at the wrong address, which would log console errors.
SERIOUS_FINDINGS = """axe.run({preload: false, resultTypes: ["violations"]}).then(({violations}) => violations
  .filter((found) => ["serious", "critical"].includes(found.impact))
  .flatMap((found) => found.nodes.slice(0, 3).map((node) => `${found.id}: ${node.html.slice(0, 160)}`)))"""


# The pages that show what the demo has none of.
NOT_IN_THE_DEMO = (
    "{run}",
    "{upload}",
    "{waiver}",
    "{webhook}",
    "{station}",
    "{pack_import}",
    "/sign-in/",
    "/settle/",
)
BUILD_THE_WORLD = """
import json
from compliance.documents import issuing
from equipment.services import create_client
from labsys.accounts.services import create_user
from tests.issuing.lab import blank_pdf
from tests.routes.world import build
issuing.render_report = issuing.render_certificate = blank_pdf
def add(name, **terms):
    return create_user(user=None, username=name, password=f"password of {name}", **terms)
people = {role: add(role, lab_roles=[role]) for role in ("engineer", "reviewer", "signatory")}
people["administrator"] = first = User.objects.get(username="administrator")
people |= {name: add(name, client=create_client(user=first, name=name)) for name in ("owner", "other")}
print(json.dumps(build(people)[0]))
"""


def walk(page, url, role, seen):
    """Opens each kind of page that is not in `seen`, and yields its route's name."""
    queue = deque(url + path for path in ("/", *FURTHER.get(role, ())))
    while queue:
        address = queue.popleft()
        name = resolve(urlsplit(address).path).view_name
        kind = (name, role if name in BY_ROLE or role not in LAB_ROLES else "lab")
        if kind in seen:
            continue
        seen.add(kind)
        try:
            response = page.goto(address)
        except Error as error:
            if "Download is starting" not in error.message:
                raise
            continue
        assert response.ok, f"{role} is offered {address}, which answers {response.status}"
        if response.headers["content-type"].startswith("text/html"):
            if page.locator(".plot").count():
                page.wait_for_load_state("networkidle")
            if name == "api-docs":
                page.locator(".opblock-tag").first.click(timeout=120_000)
            links = page.eval_on_selector_all("a[href]", "links => links.map((link) => link.href)")
            queue.extend(urldefrag(link).url for link in links if link.startswith(f"{url}/"))
            yield name


def faults_of(page):
    page.evaluate("document.querySelectorAll('main details:not([name])').forEach((fold) => fold.open = true)")
    faults = page.evaluate(f"{AXE_SCRIPT};\n{SERIOUS_FINDINGS}")
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        faults.append("it scrolls sideways on a tablet")
    faults += page.errors
    page.errors.clear()
    return faults


def test_every_kind_of_page_is_accessible_and_fits_a_tablet(demo_server, page):
    seen, visited, faults = set(), [], []
    for role in (None, *LAB_ROLES, "client"):
        if role:
            page.set_viewport_size(DESKTOP)
            demo_server.sign_in(page, role)
            if page.locator(".masthead").bounding_box()["height"] > 50:
                faults.append(f"{role}: the menu takes more than one row")
        page.set_viewport_size(TABLET)
        for name in walk(page, demo_server.url, role, seen):
            visited.append(name)
            faults += [f"{role} at {urlsplit(page.url).path}: {fault}" for fault in faults_of(page)]
    assert not faults, "\n".join(faults)
    assert len(set(visited)) >= 80, visited


def test_so_are_a_clause_and_a_measurement_with_plots(demo_server, page):
    page.set_viewport_size(TABLET)
    demo_server.sign_in(page, "engineer")
    page.get_by_role("link", name="C2 HB-200").click()
    for link in ("Spurious emissions", "Evidence M"):
        page.get_by_role("link", name=link).first.click()
        page.locator(".plot .main-svg").first.wait_for()
        assert faults_of(page) == []


def test_so_are_the_pages_that_the_demo_lacks(page, tmp_path):
    lines = [line.partition(" ")[0] for line, readers, _ in table() if "administrator" in readers]
    paths = [each for each in lines if "/api/" not in each and any(map(each.__contains__, NOT_IN_THE_DEMO))]
    faults = []
    with Server(tmp_path) as server:
        done = server.run("shell", "-c", BUILD_THE_WORLD)
        assert done.returncode == 0, done.stderr
        ids = json.loads(done.stdout.splitlines()[-1])
        server.sign_in(page)
        page.set_viewport_size(TABLET)
        for path in (
            each.format(**ids) for each in paths if "/files/" not in each and "/archive/" not in each
        ):
            assert page.goto(server.url + path).ok, path
            faults += [f"{path}: {fault}" for fault in faults_of(page)]
        page.goto(f"{server.url}/account/security/")
        faults += faults_of(page)
    assert not faults, "\n".join(faults)
    assert len(paths) >= 12
