import pytest

from compliance.campaigns.services import start_campaign
from compliance.declarations.services import declare_for


@pytest.fixture
def begin(engineer, sample):
    def make(standard, **answers):
        campaign = start_campaign(user=engineer, sample=sample, standards=[standard])
        declare_for(user=engineer, campaign=campaign, values=answers)
        return campaign

    return make


@pytest.fixture
def receiver(begin):
    return begin("en-301-033", bands=["VHF"], purpose="distress", scanning=False)
