"""The campaigns whose next move is this person's."""

from django.db.models import OuterRef, Subquery

from compliance.campaigns.models import Campaign, CampaignState
from compliance.review.models import ReviewStep
from labsys.accounts.models import User
from labsys.accounts.permissions import can

_MOST = 20
_TASKS = {"submitted": "To review", "approved": "To sign", "returned": "Returned", "reopened": "Reopened"}


def waiting_for(user: User) -> list[tuple[str, ReviewStep]]:
    """What to do, and the step that asks for it. The longest wait comes first."""
    states = {
        CampaignState.TESTING: "review.submit",
        CampaignState.SUBMITTED: "review.decide",
        CampaignState.APPROVED: "document.sign",
    }
    latest = Subquery(ReviewStep.objects.filter(campaign=OuterRef("pk")).values("pk")[:1])
    campaigns = Campaign.objects.visible_to(user).filter(
        state__in=[state for state, action in states.items() if can(user, action)]
    )
    steps = ReviewStep.objects.filter(pk__in=campaigns.annotate(step=latest).values("step"))
    steps = steps.select_related("campaign__sample__product", "made_by").order_by("pk")
    return [(_TASKS[step.kind], step) for step in steps[:_MOST]]
