from collections.abc import Iterator
from datetime import timedelta
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from tempfile import TemporaryDirectory

from django.db import transaction
from django.utils import timezone

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign, CampaignState
from compliance.campaigns.services import start_campaign
from compliance.declarations.services import declare_for
from compliance.demo.bench import Bench, Demo, morning_after
from compliance.demo.request import add_request
from compliance.documents.services import order_signing
from compliance.review.services import approve_campaign, submit_campaign
from compliance.review.standing import Standing
from equipment.services import create_client, create_product, create_sample
from labsys.accounts.models import Client, LabProfile, User
from labsys.accounts.permissions import Role
from labsys.accounts.services import create_user, update_lab
from measurements.stations.models import Station
from measurements.stations.services import add_station

_LAB = {"name": "Simulated laboratory", "address": "1 Example Quay\nSimulated Harbour"}
_CLIENT = {"name": "Simulated manufacturer", "address": "2 Example Road\nSimulated Town"}
_NOTE = "Simulated review."


def load_demo() -> Iterator[Campaign]:
    """Add each demo that is not there yet, whole or not at all."""
    user = _account(Role.ENGINEER, lab_roles=[Role.ENGINEER])
    # A lab that is in use keeps its own letterhead.
    if not LabProfile.objects.exists() and not Client.objects.exists():
        update_lab(user=None, **_LAB)
    client = Client.objects.filter(name=_CLIENT["name"]).first() or create_client(user=user, **_CLIENT)
    buyer = _account(Role.CLIENT, client=client)
    if buyer.client == client and not client.requests.exists():
        add_request(client=buyer, engineer=user)
    if not Station.objects.exists():
        add_station(user=user, name="Simulated bench", scopes=["points", "measurements"], all_samples=True)
    to_issue = []
    for demo in sorted(_demos(), key=lambda demo: demo.serial):
        if not client.products.filter(model=demo.model).exists():
            yield (campaign := _play(demo, user, client))
            to_issue += [campaign] if demo.state == CampaignState.ISSUED else []
    # Last, so that the worker that makes the documents takes no time from the loading.
    for campaign in to_issue:
        _issue(campaign)


def _demos() -> Iterator[Demo]:
    for module in iter_modules([str(Path(__file__).parent)]):
        yield from getattr(import_module(f"{__package__}.{module.name}"), "DEMOS", ())


def _account(role: Role, *, lab_roles: list[Role] | None = None, client: Client | None = None) -> User:
    return User.objects.filter(username=role.value).first() or create_user(
        user=None, username=role.value, password=None, lab_roles=lab_roles or (), client=client
    )


@transaction.atomic
def _play(demo: Demo, user: User, client: Client) -> Campaign:
    description = f"{demo.description} All of its data is simulated."
    product = create_product(user=user, client=client, model=demo.model, description=description)
    received_on = timezone.localdate() - timedelta(days=demo.days_in_the_lab)
    sample = create_sample(
        user=user, product=product, serial=demo.serial, received_on=received_on, condition="Simulated"
    )
    campaign = start_campaign(user=user, sample=sample, standards=demo.standards, title="Simulated data")
    declare_for(user=user, campaign=campaign, values=demo.declaration)
    with TemporaryDirectory(prefix="labsys-demo-") as folder:
        demo.play(Bench(user, campaign, Path(folder), morning_after(received_on)))
    campaign.refresh_from_db()
    if demo.state != CampaignState.TESTING:
        submit_campaign(user=user, campaign=campaign)
    judge(campaign)
    return campaign


@transaction.atomic
def _issue(campaign: Campaign) -> None:
    reviewer, signatory = (_account(role, lab_roles=[role]) for role in (Role.REVIEWER, Role.SIGNATORY))
    digest = Standing(campaign).digest
    approve_campaign(user=reviewer, campaign=campaign, digest=digest, comment=_NOTE)
    order_signing(user=signatory, campaign=campaign, digest=digest)
