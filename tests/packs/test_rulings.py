"""An imported waiver or deviation names whoever ruled on it in the other lab."""

from compliance import engine
from compliance.campaigns.judging import judge
from compliance.campaigns.services import start_campaign
from compliance.packs.rulings import adopt_deviation, adopt_waiver
from compliance.waivers.models import WaiverDecision
from compliance.waivers.services import waivable


def test_the_importer_is_not_named_as_the_one_who_ruled(administrator, reviewer, sample):
    campaign = start_campaign(user=administrator, sample=sample, standards=["en-302-961"])
    test = waivable(campaign)[0]
    place = {"standard": test.standard, "clause": test.clause}
    given = {"user": administrator, "campaign": campaign, "origin": "C1 of North Lab"}
    waiver = engine.Waiver(id="W1", evidence="A data sheet", accepted_by="Ann Berg", **place)
    adopt_waiver(waiver=waiver, files=[], **given)
    deviation = engine.Deviation(id="D1", reason="No chamber", authorised_by="Bo Dahl", **place)
    adopt_deviation(deviation=deviation, **given)
    inputs = judge(campaign).inputs  # The documents print these.
    assert (inputs.waivers[0].accepted_by, inputs.deviations[0].authorised_by) == ("Ann Berg", "Bo Dahl")
    WaiverDecision.objects.create(waiver=campaign.waivers.get(), accepted=True, decided_by=reviewer)
    assert campaign.waivers.get().as_evidence().accepted_by == str(reviewer)
