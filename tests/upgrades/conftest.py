import pytest

from compliance import tasks
from compliance.campaigns import judging
from compliance.models import KeptVerdicts
from compliance.upgrades.beginning import after_migrating
from labsys import revisions
from tests.issuing.conftest import blank, lab  # noqa: F401


@pytest.fixture
def upgrade(monkeypatch):
    """`upgrade()` stops the lab and migrates it to a release with other rules, and perhaps other analyses.

    Without `kept`, the earlier release had no verdict of each check, as 0.2.0 had none.
    """

    def migrate(*, analyses=False, kept=True, change=lambda: None):
        tasks.refresh()
        if not kept:
            KeptVerdicts.objects.all().delete()
        change()
        judging._evaluated.cache_clear()
        monkeypatch.setattr(revisions, "RULES", revisions.RULES + 1)
        if analyses:
            monkeypatch.setattr(revisions, "ANALYSES", revisions.RULES)
        after_migrating()

    yield migrate
    judging._evaluated.cache_clear()


@pytest.fixture
def stricter(monkeypatch):
    """Calling it installs rules that refuse every frequency error measured at 23 °C."""
    from dataclasses import replace

    from compliance.engine import Verdict, evaluate

    def refuse(check, suspects):
        if check.quantity != "frequency_error" or not suspects & set(check.result.evidence):
            return check
        reason = "The room was too warm. Measure again at 20 °C."
        return replace(
            check, result=replace(check.result, verdict=Verdict.INVALID, reason=reason, codes=("warm",))
        )

    def strictly(inputs):
        found = evaluate(inputs)
        suspects = {each.id for each in inputs.measurements if str(each.entry.temperature) == "23 °C"}
        clauses = (
            replace(c, checks=tuple(refuse(each, suspects) for each in c.checks)) for c in found.clauses
        )
        return replace(found, clauses=tuple(clauses))

    def install():
        for module in ("campaigns.judging", "upgrades.as_it_stood", "packs.verifying"):
            monkeypatch.setattr(f"compliance.{module}.evaluate", strictly)

    return install
