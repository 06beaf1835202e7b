"""A clause stands for those under it, whether they are numbered or lettered."""

from compliance.campaigns.services import start_campaign
from compliance.documents.tracing import issued_clauses
from compliance.inbox.targets import targets_of


def test_a_clause_gives_the_points_of_its_lettered_parts(api, engineer, sample):
    campaign = start_campaign(user=engineer, sample=sample, standards=["ets-300-152"])

    def clauses(**query):
        found = api.get(f"/api/v1/campaigns/{campaign.pk}/points/", {"page_size": 500, **query}).json()
        return [point["clause"] for point in found["results"]]

    lettered = [clause for clause in clauses() if clause.startswith("3.8(")]
    assert lettered and clauses(clause="3.8") == lettered
    assert any(target.is_within("3.8") for target in targets_of(campaign))


def test_a_document_lists_a_lettered_result_under_its_clause():
    clause = {"standard": "s", "clause": "3.8", "title": "Performance check", "verdict": "pass"}
    results = {"clauses": [clause], "checks": [{"standard": "s", "clause": "3.8(a)", "verdict": "pass"}]}
    [listed] = issued_clauses({"standards": {"s": "S"}, "results": results}, None)
    assert (listed.number, listed.title) == ("3.8", "Performance check")
