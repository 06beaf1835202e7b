"""A worker's part in signing: numbering, rendering, signing and storing the documents."""

from dataclasses import replace
from io import BytesIO
from zoneinfo import ZoneInfo

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from compliance.campaigns.models import Campaign, CampaignState
from compliance.campaigns.services import lock
from compliance.documents.models import Document, Signing
from compliance.documents.services import (
    certifies_by_default,
    signable,
    tell_client,
    withdraw,
    withdrawals_of,
)
from compliance.drafts.details import details_of
from compliance.engine import Verdict
from compliance.report.details import Details, Person
from compliance.report.documents import render_certificate, render_report
from compliance.review.digests import digest_of
from compliance.review.standing import Standing
from labsys.accounts.models import LabProfile
from labsys.audit.trail import record
from labsys.errors import InputError
from labsys.files.store import store
from labsys.links import public_url
from labsys.mail import notify
from labsys.signing.keys import SigningKey, current_key
from labsys.signing.pdf import sign_pdf

_Kind = Document.Kind
_PREFIXES = {_Kind.REPORT: "TR", _Kind.CERTIFICATE: "CT"}


def issue(signing: Signing) -> None:
    """A number is taken only by the transaction that stores its document, so no failure leaves a gap.

    The number is printed, so a worker that loses it to another makes its documents again with the next.
    """
    lab, key = LabProfile.current(), current_key(settings.LABSYS_HOME)
    with timezone.override(ZoneInfo(lab.time_zone)):
        while not signing.documents.exists():
            standing = _as_approved(signing)
            details = details_of(signing.campaign, standing.judgement)
            if digest_of(standing.snapshot_with(details)) != standing.digest:
                continue
            documents = _planned(signing, key)
            for document in documents:
                render = render_report if document.kind == _Kind.REPORT else render_certificate
                own = _details(details, standing, document, documents[0], key)
                pdf = render(standing.judgement.inputs, standing.judgement.evaluation, own)
                about = {"name": str(signing.signatory), "reason": f"Issue of {document.reference}"}
                document.pdf = store(BytesIO(sign_pdf(pdf, key, timestamp_url=lab.timestamp_url, **about)))
            _keep(signing, documents)


def report_failure(signing: Signing) -> None:
    if not signing.documents.exists():
        subject, path = f"{signing.campaign} could not be issued", signing.get_absolute_url()
        notify(recipients=[signing.signatory], subject=subject, text=signing.error, path=path)
        record(user=None, action="campaign.not_issued", target=signing.campaign, reason=signing.error)


def _as_approved(signing: Signing) -> Standing:
    signing.campaign.refresh_from_db()
    standing = signable(signing.campaign)
    if standing.approval != signing.approval:
        raise InputError("The campaign was reopened after it was signed", remedy="Sign the new approval")
    later = withdrawals_of(signing.campaign).filter(made_at__gte=signing.created_at).first()
    if later and signing.with_certificate is not False and standing.verdict == Verdict.PASS:
        cause = f"{later.document}, was withdrawn after the campaign was signed"
        raise InputError(cause, remedy="Choose whether a certificate goes with the report, then sign again")
    return standing


def _planned(signing: Signing, key: SigningKey) -> list[Document]:
    """The report comes first."""
    verdict, documents = signing.approval.verdict, []
    chosen = signing.with_certificate
    is_certified = certifies_by_default(signing.campaign) if chosen is None else chosen
    for kind in _Kind if verdict == Verdict.PASS and is_certified else [_Kind.REPORT]:
        earlier = signing.campaign.documents.filter(kind=kind).first()
        document = Document(campaign=signing.campaign, signing=signing, kind=kind, verdict=verdict)
        document.replaces, document.key_name, document.key_fingerprint = earlier, key.name, key.fingerprint
        if earlier:
            document.number, document.issue = earlier.number, earlier.issue + 1
        else:
            series = f"{_PREFIXES[kind]}-{timezone.localdate(document.issued_at).year}-"
            taken = Document.objects.filter(number__startswith=series, issue=1).count()
            document.number, document.issue = f"{series}{taken + 1:04}", 1
        documents.append(document)
    return documents


def _details(
    details: Details, standing: Standing, document: Document, report: Document, key: SigningKey
) -> Details:
    signing, earlier = document.signing, document.replaces
    approval, day = signing.approval, timezone.localdate
    people = (
        Person("Approved by", str(approval.made_by), on=day(approval.made_at)),
        Person("Signed by", str(signing.signatory), signing.position, day(signing.created_at)),
    )
    return replace(
        details,
        number=document.number,
        issue=document.issue,
        issued=True,
        issued_on=day(document.issued_at),
        report_number=report.reference,
        replaces=f"{earlier.reference}, of {day(earlier.issued_at)}" if earlier else "",
        changes=signing.changes,
        differences=tuple(standing.own_changes_since(earlier.signing.approval)) if earlier else (),
        people=(*details.people, *people) if document is report else people,
        statements=(*details.statements, *filter(None, [approval.statement.strip()])),
        verify_url=public_url(document.public_path),
        key_name=key.name,
        key_fingerprint=key.fingerprint,
        key_is_generated=key.is_generated,
    )


@transaction.atomic
def _keep(signing: Signing, documents: list[Document]) -> None:
    """All or nothing. Nothing if a number has been taken in the meantime."""
    campaign, report = signing.campaign, documents[0]
    lock(campaign, even_if_frozen=True)
    taken = (Document.objects.filter(number=each.number, issue=each.issue).exists() for each in documents)
    if signing.documents.exists() or any(taken):
        return
    _as_approved(signing)
    for document in documents:
        document.save()
        document.issued_for.save()
        replaced = document.replaces.reference if document.replaces else None
        after = {"verdict": document.verdict, "sha256": document.pdf_id, "key": document.key_fingerprint}
        after |= {"replaces": replaced} if replaced else {}
        record(
            user=signing.signatory,
            action="document.issued",
            target=document,
            parent=campaign,
            after=after,
            reason=signing.changes,
        )
    for certificate in campaign.documents.valid().exclude(signing=signing):
        reason = f"The verdict of {report.reference}, is {report.verdict}."
        if report.verdict == Verdict.PASS:
            reason = f"Its report is replaced by {report.reference}, which has no certificate."
        withdraw(signing.signatory, certificate, reason)
    row = Campaign.objects.filter(pk=campaign.pk)
    row.update(state=CampaignState.ISSUED)
    row.outdate()
    listed = "\n".join(f"- {document}" for document in documents)
    amended = f"\n\nThis replaces the earlier issue. {signing.changes}" if report.replaces else ""
    tell_client(report, f"{report.reference}, is ready", f"The lab has issued:\n\n{listed}{amended}")
