"""The client's writes: a request, the drafts of its items, and sending them to the lab.

`version` is the one that the caller was shown. The audit trail is the lab's, so it takes no draft's contents.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from django.db import transaction
from django.utils import timezone

from compliance.campaigns.standards import standards_named
from compliance.declarations.answers import checked_answers, needs_a_reason
from compliance.portal import letters
from compliance.portal.checklist import Line, answers_of, checklist, line_of, unanswered
from compliance.portal.models import (
    DECLARATION,
    TERMS,
    ClientRequest,
    Item,
    ItemFile,
    ItemState,
    RequestState,
)
from compliance.portal.versions import line_facts, require_seen, term_facts
from equipment.models import Product
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.trail import record, require_reason, snapshot
from labsys.errors import InputError
from labsys.files.models import StoredFile
from labsys.files.uploads import Uploads, store_uploads
from labsys.records import save_checked

_LARGEST_MB = 200
_MOST_FILES = 30


def hold(user: User, request: ClientRequest) -> None:
    """Lock an open request and read it again. Each write beneath it starts here."""
    rows = ClientRequest.objects.visible_to(user).select_for_update()
    request.refresh_from_db(from_queryset=rows)
    if request.state == RequestState.CLOSED:
        raise InputError(f"{request.reference} is closed", remedy="Make a new request")


@transaction.atomic
def open_request(*, user: User, **terms: Any) -> ClientRequest:
    require(user, "request.make")
    request = ClientRequest(client_id=user.client_id)
    _set_terms(request, terms)
    record(user=user, action="request.opened", target=request, parent=request.client)
    return request


@transaction.atomic
def change_request(*, user: User, request: ClientRequest, version: str = "", **terms: Any) -> None:
    require(user, "request.make")
    hold(user, request)
    if not request.is_negotiable:
        remedy = "Ask the lab to change them, or make a new request"
        raise InputError("The lab has already accepted something on these terms", remedy=remedy)
    require_seen(version, term_facts(request))
    before = snapshot(request, TERMS)
    _set_terms(request, terms)
    if (after := snapshot(request, TERMS)) != before:
        if request.state == RequestState.DRAFT:
            before = after = {}
        record(user=user, action="request.changed", target=request, before=before, after=after)


def _set_terms(request: ClientRequest, terms: Mapping[str, Any]) -> None:
    for name in set(TERMS) & set(terms):
        setattr(request, name, terms[name])
    request.standards = [definition.id for definition in standards_named(request.standards)]
    request.product = known_product(request)
    save_checked(request)


def known_product(request: ClientRequest) -> Product | None:
    products = Product.objects.filter(client=request.client_id)
    return (
        products.filter(model=request.model).first() or products.filter(model__iexact=request.model).first()
    )


@transaction.atomic
def save_declaration(
    *, user: User, request: ClientRequest, values: Mapping[str, Any], note: str = "", version: str = ""
) -> Item:
    """Keep a draft, in which any question may stay open."""
    require(user, "request.make")
    hold(user, request)
    line = line_of(request, DECLARATION)
    require_seen(version, line_facts(request, line))
    draft = _draft(user, request, line)
    draft.values, draft.note = checked_answers(request.definitions, values), note
    latest = request.product.declaration if request.product else None
    draft.based_on = latest.version if latest else 0
    return _keep(user, draft)


def save_document(
    *,
    user: User,
    request: ClientRequest,
    key: str,
    note: str | None = None,
    files: Uploads = (),
    remove: Collection[str] = (),
    version: str = "",
) -> Item:
    """Keep a draft. It starts with the last version's files; a file replaces the one with its name."""
    require(user, "request.make")
    if line_of(request, key).kind == DECLARATION:
        raise InputError("The declaration takes answers, not files", remedy="Send its `values`")
    _check_sizes(files)
    stored = store_uploads(files)
    with transaction.atomic():
        hold(user, request)
        line = line_of(request, key)
        require_seen(version, line_facts(request, line))
        kept = {file.name: file.stored for file in line.item.files.all()} if line.item else {}
        wanted = {name: file for name, file in kept.items() if name not in remove} | _by_name(stored)
        draft = _draft(user, request, line)
        draft.note = draft.note if note is None else note
        if not wanted and not draft.note.strip():
            remedy = "Add a file, or say in the note where the lab finds it"
            raise InputError("there is nothing to save", place="files", remedy=remedy)
        if len(wanted) > _MOST_FILES:
            remedy = "Join some into one PDF or archive"
            raise InputError(f"these are more than {_MOST_FILES} files", place="files", remedy=remedy)
        return _keep(user, draft, wanted)


def _check_sizes(files: Uploads) -> None:
    for file in files:
        if not file.size:
            raise InputError(f"{file.name} is empty", place="files", remedy="Save it again, and send that")
        if file.size > _LARGEST_MB * 2**20:
            cause = f"{file.name} is larger than {_LARGEST_MB} MB"
            raise InputError(cause, place="files", remedy="Split it, or make its pictures smaller")


def _by_name(stored: Sequence[tuple[str, StoredFile]]) -> dict[str, StoredFile]:
    named: dict[str, StoredFile] = {}
    for name, file in stored:
        if named.setdefault(name, file) != file:
            raise InputError(f"two different files are named {name}", place="files", remedy="Rename one")
    return named


def _draft(user: User, request: ClientRequest, line: Line) -> Item:
    is_draft = line.item and line.item.state == ItemState.DRAFT
    draft = line.item if line.item and is_draft else Item(request=request, key=line.key)
    if line.item:
        draft.note = line.item.note
    draft.title, draft.clauses = line.title[:300], line.clauses
    draft.written_by, draft.written_at = user, timezone.now()
    return draft


def _keep(user: User, draft: Item, files: Mapping[str, StoredFile] | None = None) -> Item:
    save_checked(draft)
    draft.files.all().delete()
    ItemFile.objects.bulk_create(ItemFile(item=draft, name=n, stored=f) for n, f in (files or {}).items())
    draft.refresh_from_db()
    record(user=user, action="item.drafted", target=draft, parent=draft.request)
    return draft


def _contents(item: Item) -> dict[str, Any]:
    files = {file.name: file.stored_id for file in item.files.all()}
    return {
        name: part for name, part in {**item.values, "note": item.note, "files": files}.items() if part != {}
    }


@transaction.atomic
def discard_draft(*, user: User, request: ClientRequest, key: str, version: str = "") -> None:
    require(user, "request.make")
    hold(user, request)
    require_seen(version, line_facts(request, *(line for line in checklist(request) if line.key == key)))
    for draft in request.items.filter(key=key, state=ItemState.DRAFT):
        record(user=user, action="item.discarded", target=draft, parent=request)
        draft.delete()


@transaction.atomic
def submit(*, user: User, request: ClientRequest, version: str = "") -> list[Item]:
    """Send every draft. The first time, that must include a whole declaration; documents may follow."""
    require(user, "request.make")
    hold(user, request)
    lines = checklist(request)
    declaration, unsent = lines[0], (line for line in lines if line.state == ItemState.DRAFT)
    require_seen(version, [*term_facts(request), *line_facts(request, *unsent)])
    if request.state == RequestState.DRAFT or declaration.state == ItemState.DRAFT:
        _check_declaration(request, declaration)
    drafts = list(request.items.filter(state=ItemState.DRAFT).order_by("pk"))
    if not drafts:
        raise InputError("There is nothing new to send", remedy="Save a document or an answer first")
    overtaken = request.items.filter(state=ItemState.SUBMITTED, key__in=[draft.key for draft in drafts])
    overtaken.update(state=ItemState.REPLACED)
    request.items.filter(state=ItemState.DRAFT).update(state=ItemState.SUBMITTED)
    sent = {"items": list(map(str, drafts)), **{draft.key: _contents(draft) for draft in drafts}}
    if request.state == RequestState.DRAFT:
        request.state, sent = RequestState.SUBMITTED, snapshot(request, TERMS) | sent
    request.submitted_at = timezone.now()
    request.save()
    letters.submitted(request, drafts)
    record(user=user, action="request.submitted", target=request, after=sent)
    request.refresh_from_db()
    return drafts


def _check_declaration(request: ClientRequest, line: Line) -> None:
    if line.item is None:
        raise InputError("The declaration has not been filled in", remedy="Fill it in and save it first")
    values, definitions = answers_of(request, line), request.definitions
    if missing := unanswered(definitions, values):
        labels = "; ".join(question.label for question in missing)
        raise InputError(f"The declaration leaves open: {labels}", remedy="Answer these, then send it")
    if request.declared and needs_a_reason(definitions, request.declared.values, values, line.item.note):
        cause = f"The declaration changes version {request.declared.version} without a reason"
        raise InputError(cause, remedy="Say why in its note, then send it")


@transaction.atomic
def close_request(*, user: User, request: ClientRequest, reason: str) -> None:
    """The client withdraws it, or the lab declines it. Either is possible until the campaign starts."""
    require(user, "request.close")
    hold(user, request)
    require_reason(reason)
    if request.campaign:
        raise InputError("Testing has started, so the request stays", remedy="Agree the next step in person")
    was_sent = request.state != RequestState.DRAFT
    request.state, request.answer = RequestState.CLOSED, reason
    save_checked(request)
    if was_sent:
        letters.closed(request, by=user)
    record(
        user=user,
        action="request.declined" if user.is_lab else "request.withdrawn",
        target=request,
        reason=reason if was_sent else "",
    )
