"""A document's results by clause, each with the way to what it rests on."""

from dataclasses import dataclass, field
from typing import Any

from compliance.campaigns.next_step import clause_url
from compliance.engine import Verdict
from compliance.engine.scope import lies_under
from compliance.review.digests import Snapshot
from compliance.review.standing import Standing
from equipment.instruments.history import key_of
from equipment.instruments.models import Instrument


@dataclass
class IssuedResult:
    check: dict[str, Any]
    url: str = ""
    records: list[Any] = field(default_factory=list)
    instruments: list[Instrument] = field(default_factory=list)


@dataclass
class IssuedClause:
    standard: str
    number: str
    title: str
    verdict: str
    results: list[IssuedResult] = field(default_factory=list)


def issued_clauses(snapshot: Snapshot, standing: Standing | None) -> list[IssuedClause]:
    """The clauses that apply. Without `standing`, as for a client, no result leads anywhere."""
    clauses = {
        (each["standard"], each["clause"]): IssuedClause(
            snapshot["standards"][each["standard"]], each["clause"], each["title"], each["verdict"]
        )
        for each in snapshot["results"]["clauses"]
    }
    checks = [check for check in snapshot["results"]["checks"] if check["verdict"] != Verdict.NOT_APPLICABLE]
    for result in _traced(checks, snapshot, standing) if standing else map(IssuedResult, checks):
        standard, number = result.check["standard"], result.check["clause"]
        # A check names the subclause that states its limit, which need not lie under a listed clause.
        above = [key for key in clauses if key[0] == standard and lies_under(number, key[1])]
        alone = IssuedClause(snapshot["standards"][standard], number, "", "")
        key = max(above, key=lambda key: len(key[1]), default=(standard, number))
        clauses.setdefault(key, alone).results.append(result)
    order = [each.standard for each in clauses.values()]
    return sorted((each for each in clauses.values() if each.results), key=lambda c: order.index(c.standard))


def _traced(checks: list[dict[str, Any]], snapshot: Snapshot, standing: Standing) -> list[IssuedResult]:
    records = standing.judgement.records
    urls = {
        check.key: clause_url(standing.campaign, clause, check)
        for clause in standing.judgement.evaluation.clauses
        for check in clause.checks
    }
    used = {name: list(map(key_of, own)) for name, own in snapshot["instruments"].items()}
    named = Instrument.objects.filter(key__in={key for own in used.values() for key in own})
    registered = {row.key: row for row in named}
    results = []
    for check in checks:
        names = [name for name in check["evidence"] if name in records]
        keys = dict.fromkeys(key for name in names for key in used.get(name, ()))
        instruments = [registered[key] for key in keys if key in registered]
        results.append(
            IssuedResult(check, urls.get(check["key"], ""), [records[n] for n in names], instruments)
        )
    return results
