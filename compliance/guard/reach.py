"""Which campaigns a write reaches, and whether their freeze forbids it."""

from django.db.models import Model

from compliance.campaigns.freezing import require_open, require_open_sample
from compliance.campaigns.models import Campaign, CampaignQuerySet
from compliance.exposures.models import Exposure
from equipment.instruments.history import key_of
from equipment.instruments.models import Instrument
from equipment.models import Sample
from labsys.accounts.models import LabProfile
from labsys.guard import Write
from measurements.setups.naming import measurements_with


def campaigns_of(subject: Model) -> CampaignQuerySet:
    campaigns: CampaignQuerySet = Campaign.objects.order_by("pk")
    match subject:
        case Campaign():
            return campaigns.filter(pk=subject.pk)
        case Sample():
            return campaigns.filter(sample=subject.pk)
        case Instrument():
            return campaigns.filter(sample__in=_samples_tested_with(subject))
        case LabProfile():
            return campaigns
    raise TypeError(f"The guard does not know which campaigns rest on a {type(subject).__name__}")


def require_unfrozen(write: Write) -> None:
    """An instrument's history is never frozen: a fault found later must reach an issued campaign too."""
    if write.even_if_frozen:
        return
    if isinstance(write.subject, Campaign):
        require_open(write.subject)
    elif isinstance(write.subject, Sample):
        require_open_sample(write.subject, write.replaces)


def _samples_tested_with(instrument: Instrument) -> set[int]:
    if not instrument.key:
        return set()
    named = Exposure.objects.filter(entry__has_key="instrument").values_list("sample", "entry__instrument")
    exposed = {sample for sample, names in named if instrument.key in map(key_of, names)}
    return exposed | set(measurements_with(instrument).values_list("sample", flat=True))
