"""The lab's writes: answering a request item by item, and leading it on to a campaign."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from compliance.campaigns.models import Campaign
from compliance.campaigns.services import lock, start_campaign, take_latest_declaration
from compliance.declarations.answers import faults_of, usable_answers, with_answers
from compliance.declarations.forms import differences
from compliance.engine.judging import questions
from compliance.portal import letters
from compliance.portal.checklist import checklist, unanswered
from compliance.portal.models import DECLARATION, TERMS, WAIVER, ClientRequest, Item, ItemState, RequestState
from compliance.portal.supplying import hold, known_product
from compliance.portal.versions import line_facts, require_seen, term_facts
from compliance.waivers.services import submit_waiver
from equipment.models import Declaration, Sample
from equipment.services import create_product, create_sample, declare
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.trail import record, snapshot
from labsys.errors import InputError, suggest
from labsys.records import save_checked


@transaction.atomic
def decide(*, user: User, item: Item, accept: bool, comment: str = "", version: str = "") -> None:
    """Accept or return one version. The client hears when nothing is left to answer."""
    require(user, "request.answer")
    request = item.request
    hold(user, request)
    item.refresh_from_db()
    if item.state != ItemState.SUBMITTED:
        why = {"draft": "has not been sent", "replaced": "has been replaced by a later one"}
        cause = f"This version of “{item}” {why.get(item.state, 'has been answered already')}"
        raise InputError(cause, remedy="Look at the request again")
    require_seen(version, term_facts(request))  # What has been sent never changes, but its terms can.
    if not accept and not comment.strip():
        raise InputError("the comment is missing", place="comment", remedy="Say what the client should mend")
    item.state = ItemState.ACCEPTED if accept else ItemState.RETURNED
    item.comment, item.decided_by, item.decided_at = comment, user, timezone.now()
    if accept and item.kind == DECLARATION:
        item.declaration = _declare(user, request, item)
    save_checked(item)
    if accept and item.kind == WAIVER and request.campaign:
        _pass_on(user, request.campaign, item)
    if not request.items.filter(state=ItemState.SUBMITTED).exists():
        letters.answered(request, checklist(request, with_drafts=False))
    record(user=user, action=f"item.{item.state}", target=item, parent=request, reason=comment)


def _declare(user: User, request: ClientRequest, item: Item) -> Declaration:
    if request.product is None:
        request.product = known_product(request) or create_product(
            user=user, client=request.client, **snapshot(request, ("model", "manufacturer", "description"))
        )
        request.save()
    latest, definitions = request.product.declaration, request.definitions
    remedy = "Return it, so that the client looks at it again"
    if faults := faults_of(definitions, item.values):
        raise faults[0]
    answers = usable_answers(definitions, item.values)[0]
    values = with_answers(definitions, latest.values if latest else {}, answers)
    if (unseen := _unseen(request, item)) and (
        undone := differences(questions(definitions), unseen.values, values)
    ):
        told = "; ".join(f"{label}: “{old or 'open'}”, here “{new or 'open'}”" for label, old, new in undone)
        cause = f"Version {unseen.version} was made after the client wrote this, and differs from it ({told})"
        raise InputError(cause, remedy=remedy)
    if missing := unanswered(definitions, values):
        raise InputError(f"The declaration leaves open: {missing[0].label}", remedy=remedy)
    made = declare(
        user=user, product=request.product, values=values, reason=item.note, author=item.written_by
    )
    if request.campaign and not request.campaign.is_frozen:
        take_latest_declaration(user=user, campaign=request.campaign)
    return made


def _unseen(request: ClientRequest, item: Item) -> Declaration | None:
    """The last version made since the client wrote this, apart from those that only other requests follow."""
    others = Item.objects.exclude(request=request).exclude(declaration=None).values("declaration")
    newer = Declaration.objects.filter(product=request.product, version__gt=item.based_on)
    followed = request.campaign.declaration_id if request.campaign else None
    return newer.filter(~Q(pk__in=others) | Q(pk=followed)).first()


def _pass_on(user: User, campaign: Campaign, item: Item) -> None:
    """A waiver is a reviewer's to grant."""
    standard, clause = item.clauses[0]
    kept = [(file.name, file.stored) for file in item.files.all()]
    item.waiver = submit_waiver(
        user=user, campaign=campaign, standard=standard, clause=clause, evidence=item.note, kept=kept
    )
    item.save()


@transaction.atomic
def ask_for(
    *,
    user: User,
    request: ClientRequest,
    title: str,
    comment: str = "",
    clauses: Sequence[Sequence[str]] = (),
) -> Item:
    """Ask for something further. `clauses` are pairs of a standard's id and the clause that it serves."""
    require(user, "request.answer")
    hold(user, request)
    known = [f"{each.id} {clause.number}" for each in request.definitions for clause in each.clause]
    for name in map(" ".join, clauses):
        if name not in known:
            raise InputError(f"'{name}' is no clause here", place="clauses", remedy=suggest(name, known))
    item = Item(
        request=request,
        key=f"further-{request.items.filter(state=ItemState.ASKED).count() + 1}",
        title=title,
        clauses=list(map(list, clauses)),
        state=ItemState.ASKED,
        comment=comment,
        written_by=user,
        decided_by=user,
        decided_at=timezone.now(),
    )
    save_checked(item)
    letters.asked(request, item)
    after = snapshot(item, ("title", "clauses"))
    record(user=user, action="item.asked_for", target=item, parent=request, after=after, reason=comment)
    return item


def obstacle(request: ClientRequest) -> str:
    """Why a submitted request cannot be accepted yet."""
    lines = checklist(request, with_drafts=False)
    if any(line.state == ItemState.SUBMITTED for line in lines):
        return "Accept or return each item first"
    return "" if lines[0].state == ItemState.ACCEPTED else "The declaration has to be accepted first"


@transaction.atomic
def accept_request(*, user: User, request: ClientRequest, comment: str = "", version: str = "") -> None:
    """The lab takes the work on. Documents that are still missing may follow."""
    require(user, "request.answer")
    hold(user, request)
    if request.state != RequestState.SUBMITTED:
        raise InputError(f"{request.reference} does not wait to be accepted", remedy="Look at it again")
    lines = checklist(request, with_drafts=False)
    require_seen(version, [*term_facts(request), *line_facts(request, *lines)])
    if why := obstacle(request):
        raise InputError(why)
    request.state, request.answer = RequestState.ACCEPTED, comment
    save_checked(request)
    letters.accepted(request)
    record(
        user=user, action="request.accepted", target=request, after=snapshot(request, TERMS), reason=comment
    )


@transaction.atomic
def start_testing(
    *, user: User, request: ClientRequest, sample: Sample | None = None, version: str = "", **receipt: Any
) -> Campaign:
    """Receive the sample, unless the lab has it already, and start the campaign on the request's terms."""
    require(user, "request.answer")
    hold(user, request)
    if request.state != RequestState.ACCEPTED or request.product is None:
        raise InputError(f"{request.reference} has not been accepted", remedy="Accept the request first")
    if request.campaign:
        raise InputError(f"{request.campaign.reference} has already been started for this request")
    if sample and sample.product != request.product:
        raise InputError(f"this is no sample of {request.product}", place="sample")
    lines = checklist(request, with_drafts=False)
    require_seen(version, [*term_facts(request), *line_facts(request, lines[0])])
    as_requested = snapshot(request, ("serial", "hardware_version", "software_version"))
    request.campaign = campaign = start_campaign(
        user=user,
        sample=sample or create_sample(user=user, product=request.product, **as_requested | receipt),
        standards=request.standards,
        title=request.order_number,
        decision_rule={"kind": "guard-band"} if request.guard_band else {},
        declaration=request.declared,
    )
    request.save()
    for line in checklist(request, with_drafts=False):
        if line.item and line.is_passed_on:
            _pass_on(user, campaign, line.item)
    letters.started(request, campaign)
    record(user=user, action="request.started", target=request, parent=campaign, after={"campaign": campaign})
    return campaign


@transaction.atomic
def ask_client(*, user: User, campaign: Campaign) -> ClientRequest:
    """Open the portal for a campaign that the lab started without a request."""
    require(user, "request.answer")
    lock(campaign)
    if found := ClientRequest.objects.filter(campaign=campaign).first():
        return found
    product = campaign.sample.product
    request = ClientRequest(
        **snapshot(product, ("client", "model", "manufacturer", "description")),
        **snapshot(campaign.sample, ("serial", "hardware_version", "software_version")),
        standards=[definition.id for definition in campaign.definitions],
        order_number=campaign.title,
        guard_band=campaign.rule.kind == "guard-band",
        state=RequestState.ACCEPTED,
        product=product,
        campaign=campaign,
    )
    save_checked(request)
    letters.started(request, campaign)
    record(
        user=user, action="request.opened", target=request, parent=campaign, after=snapshot(request, TERMS)
    )
    return request
