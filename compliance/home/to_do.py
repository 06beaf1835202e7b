"""All that one of the lab's people can act on now, as one list for Home."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.template.defaultfilters import pluralize
from django.urls import reverse

from compliance.documents.doubts import in_doubt
from compliance.exposures.models import Exposure
from compliance.inbox.models import Upload
from compliance.portal.models import ClientRequest, RequestState
from compliance.review.waiting import waiting_for
from compliance.upgrades.progress import progress_for
from compliance.waivers.models import Waiver
from equipment.models import Sample
from labsys.accounts.models import User
from labsys.accounts.permissions import can
from measurements.jobs.models import PENDING, State
from measurements.records.models import Measurement

_MOST = 10


@dataclass(frozen=True)
class ToDo:
    label: str
    title: str
    url: str
    detail: str
    since: date | None = None
    tone: str = "warning"
    verdict: str = ""


def to_do(user: User) -> list[ToDo]:
    found = [*_certificates(user), *_upgrade(user), *_reviews(user)]
    for action, source in (
        ("waiver.decide", _waivers),
        ("request.answer", _requests),
        ("measurement.record", _files),
        ("campaign.edit", _samples),
    ):
        if can(user, action):
            found += source(user)
    return found


def _certificates(user: User) -> Iterator[ToDo]:
    """The worker checks those for which there is no time here."""
    if not can(user, "document.sign"):
        return
    doubtful, count = in_doubt(most_judged=_MOST)
    for row, doubts in doubtful:
        url = reverse("compliance:review", args=[row.campaign_id])
        title = f"{row.campaign.reference} {row.issued_for}"
        detail = f"{row}. {' '.join(doubts)}"
        yield ToDo("Certificate in doubt", title, url, detail, tone="error")
    if count:
        title = f"{count} certificate{pluralize(count, ' is,s are')} being checked against present evidence"
        detail = "Any whose sample does not pass will be listed here."
        yield ToDo("Being checked", title, reverse("compliance:documents"), detail, tone="")


def _upgrade(user: User) -> Iterator[ToDo]:
    progress, url = progress_for(user), reverse("compliance:verdict-changes")
    if count := progress.open:
        title = f"An upgrade changed verdicts in {count} campaign{pluralize(count)}"
        detail = "See which checks changed, and which issued documents rest on them."
        yield ToDo("To look over", title, url, detail, tone="error")
    if count := progress.campaigns_waiting:
        title = f"{count} campaign{pluralize(count, ' is,s are')} being judged again after an upgrade"
        yield ToDo("Being judged", title, url, "None passes until its files have been read again.", tone="")


def _reviews(user: User) -> Iterator[ToDo]:
    for label, step in waiting_for(user):
        url = reverse("compliance:review", args=[step.campaign_id])
        detail = f"{step.get_kind_display()} by {step.made_by}{': ' if step.comment else ''}{step.comment}"
        yield ToDo(label, str(step.campaign), url, detail, step.made_at, verdict=step.campaign.verdict)


def _waivers(user: User) -> Iterator[ToDo]:
    for row in Waiver.objects.visible_to(user).undecided().select_related("campaign__sample__product"):
        yield ToDo("To decide", str(row), row.get_absolute_url(), str(row.campaign.sample))


def _requests(user: User) -> Iterator[ToDo]:
    rows = ClientRequest.objects.visible_to(user).waiting_for_lab().in_full().order_by("submitted_at")
    for row in rows[:_MOST]:
        facts = (str(row), row.get_absolute_url(), f"{row.client} · {row.standard_names}", row.submitted_at)
        if row.has_unanswered:
            yield ToDo("To answer", *facts)
        elif row.state == RequestState.SUBMITTED:
            yield ToDo("To accept", *facts)
        else:
            yield ToDo("Sample awaited", *facts, tone="")
    if (more := rows.count() - _MOST) > 0:
        url = f"{reverse('compliance:requests')}?waiting"
        yield ToDo("To answer", f"{more} more request{pluralize(more)}", url, "These came later.")


def _files(user: User) -> Iterator[ToDo]:
    if count := Upload.objects.visible_to(user).in_inbox().count():
        title, detail = f"{count} file{pluralize(count)} in the inbox", "Say what each is, or dismiss it."
        yield ToDo("To assign", title, reverse("compliance:inbox"), detail)
    for model in (Measurement, Exposure):
        rows = model.objects.visible_to(user).current().in_full().select_related("sample__product")
        # Those that an upgrade reads again have one line for all.
        rows = rows.exclude(ingestion__state__in=PENDING, ingestion__revision__gt=0)
        for row in rows.filter(ingestion__state__in=[*PENDING, State.FAILED])[:_MOST]:
            label, tone = ("Being read", "") if row.job and row.job.is_pending else ("Not read", "error")
            yield ToDo(label, str(row), row.get_absolute_url(), str(row.sample), tone=tone)


def _samples(user: User) -> Iterator[ToDo]:
    # In two steps, so that the database does not join every sample to its client before it filters.
    unplanned = Sample.objects.visible_to(user).filter(campaigns=None).values("pk")
    for row in Sample.objects.filter(pk__in=unplanned).select_related("product__client")[:_MOST]:
        yield ToDo(
            "No campaign", str(row), row.get_absolute_url(), str(row.product.client), row.received_on, ""
        )
