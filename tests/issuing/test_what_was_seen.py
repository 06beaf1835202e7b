"""An action on something that has moved since it was shown is refused, with the differences."""

import pytest
from django.core.exceptions import PermissionDenied

from compliance.campaigns.services import start_campaign
from compliance.declarations.services import declare_for
from compliance.library.services import adopt_definition, load_definition
from compliance.review.standing import Standing
from compliance.waivers.services import decide_waiver, submit_waiver, waivable
from equipment.services import declare
from labsys.accounts.services import create_user
from labsys.errors import InputError
from tests.issuing.lab import DEFINITION

_DECLARED = {"purpose": "operational", "category": 1}


@pytest.fixture
def declared(lab, sample):
    campaign = start_campaign(user=lab.engineer, sample=sample, standards=["en-302-961"])
    declare_for(user=lab.engineer, campaign=campaign, values=_DECLARED)
    return campaign


def waiver_by(user, campaign):
    test = waivable(campaign)[0]
    return submit_waiver(
        user=user, campaign=campaign, standard=test.standard, clause=test.clause, evidence="Sheet"
    )


def test_nobody_accepts_their_own_waiver(lab, declared, pages_as):
    both = create_user(user=None, username="both", password=None, lab_roles=["engineer", "reviewer"])
    waiver = waiver_by(both, declared)
    assert "Accept, and waive" not in pages_as(both).get(waiver.get_absolute_url()).text
    with pytest.raises(PermissionDenied, match="another reviewer"):
        decide_waiver(user=both, waiver=waiver, accepted=True)
    decide_waiver(user=lab.reviewer, waiver=waiver, accepted=True)


def test_a_return_does_not_take_back_an_acceptance_that_it_never_saw(lab, declared, pages_as):
    waiver, pages = waiver_by(lab.engineer, declared), pages_as(lab.reviewer)
    assert 'name="state_seen" value="submitted"' in pages.get(waiver.get_absolute_url()).text
    decide_waiver(user=lab.reviewer, waiver=waiver, accepted=True)
    sent = {"decision": "return", "reason": "Too thin", "state_seen": "submitted"}
    page = pages.post(waiver.get_absolute_url(), sent).text
    assert ("has accepted it" in page, "Too thin" in page, waiver.state) == (True, True, "accepted")


def test_a_finding_replaces_only_the_one_that_was_shown(lab, campaign, pages_as, api):
    pages, url = pages_as(lab.engineer), f"{campaign.get_absolute_url()}clauses/house-rule/4/"
    seen = campaign.inspections.get().reference
    assert f'name="replaces" value="{seen}"' in pages.get(url).text
    failure = lab.inspect(campaign, conforms=False, evidence="It is blue", reason="Looked again")
    sent = {"form": "inspection", "conforms": "yes", "evidence": "Yellow", "reason": "Typo", "replaces": seen}
    page = pages.post(url, sent).text
    assert f"has recorded {failure.reference}: does not conform. It is blue" in page
    assert (f'name="replaces" value="{failure.reference}"' in page, "Yellow</textarea>" in page) == (1, 1)
    key = Standing(campaign).judgement.evaluation.checks[0].key
    assert api.post("/api/v1/inspections/", sent | {"campaign": campaign.pk, "check": key}).status_code == 409
    assert Standing(campaign).verdict == "fail"
    assert pages.post(url, sent | {"replaces": failure.reference, "conforms": "no"}).status_code == 302


def test_a_stale_declaration_is_refused_with_the_answers_that_differ(lab, declared, sample):
    declare(user=lab.engineer, product=sample.product, values=_DECLARED | {"category": 2}, reason="Changed")
    with pytest.raises(InputError, match=r"newer version.*ategory.*: was .*1.*, is .*2"):
        declare_for(user=lab.engineer, campaign=declared, values=_DECLARED, reason="Mine", based_on=1)


def test_only_the_declaration_that_was_shown_is_taken(lab, declared, sample, pages_as, api):
    pages, url = pages_as(lab.engineer), declared.get_absolute_url()
    for values in (_DECLARED | {"test_facility": True}, _DECLARED | {"category": 2}):
        shown = pages.get(url).text
        declare(user=lab.engineer, product=sample.product, values=values, reason="Changed")
    assert 'name="version" value="2"' in shown
    assert (
        "latest version is now 3" in pages.post(f"{url}take-declaration/", {"version": 2}, follow=True).text
    )
    assert api.post(f"/api/v1{url}take-declaration/", {"version": 2}).status_code == 409
    declared.refresh_from_db()
    assert declared.declaration.version == 1
    assert api.post(f"/api/v1{url}take-declaration/").status_code == 200


def test_only_the_definition_that_was_shown_is_taken(lab, campaign, administrator, pages_as):
    pages, url, texts = pages_as(lab.engineer), campaign.get_absolute_url(), []
    for limit in (b"11 ppm", b"99 ppm"):
        shown = pages.get(url).text
        texts.append(load_definition(user=administrator, content=DEFINITION.replace(b"10 ppm", limit)))
        adopt_definition(user=administrator, standard="house-rule", text=texts[-1], reason="Newer")
    assert f'name="sha256" value="{texts[0].pk}"' in shown
    assert "Not taken" in pages.post(f"{url}take-definitions/", {"sha256": texts[0].pk}, follow=True).text
    assert campaign.pins.get().text not in texts
    pages.post(f"{url}take-definitions/", {"sha256": texts[1].pk})
    assert campaign.pins.get().text == texts[1]
