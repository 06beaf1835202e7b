"""The two documents, with the contents that ISO/IEC 17025 asks for in 7.8."""

from importlib.metadata import version
from typing import Any

from compliance.engine.campaign import Campaign
from compliance.engine.declaration import is_blank, show_answer
from compliance.engine.evaluation import Evaluation
from compliance.engine.judging import questions
from compliance.engine.library import is_builtin
from compliance.engine.verdict import Verdict
from compliance.report import exposures, instruments, results
from compliance.report.conditions import conditions, period
from compliance.report.details import Details
from compliance.report.evidence import Listing
from compliance.report.fonts import UnprintableError
from compliance.report.plots import Plots
from compliance.report.printing import Pictures, to_pdf, without_collecting
from compliance.report.references import References
from compliance.report.summary import summarise
from compliance.report.untraced import untraced
from compliance.report.wording import label, sentence, tally, with_units_joined
from labsys.errors import InputError

_NO_DETAILS = Details()


@without_collecting()
def render_report(campaign: Campaign, evaluation: Evaluation, details: Details = _NO_DETAILS) -> bytes:
    """The test report, whatever the verdict. Every page says DRAFT unless `details.issued`."""
    pictures = Pictures()
    references = References(campaign, details.states)
    plots = Plots(campaign, evaluation, details, references, pictures)
    sections = results.sections(campaign, evaluation, references, plots)
    standards = [
        summarise(
            definition,
            [c for c in evaluation.clauses if c.standard == definition.id],
            sections,
            plots.drifts[definition.id],
        )
        for definition in campaign.standards
    ]
    context = _shared(campaign, evaluation, details, pictures) | {
        "kind": "Test report",
        "standards": standards,
        # Otherwise the contents fit on the first page.
        "full_cover": bool(details.people or details.verify_url or details.client or len(standards) > 2),
        "tally": tally(check.verdict for check in evaluation.checks),
        "warnings": [with_units_joined(sentence(warning)) for warning in evaluation.warnings],
        "untraced": {
            name: references.of(ids) for name, ids in untraced(campaign, evaluation)._asdict().items() if ids
        },
        "captures": plots.of_captures,
        "conditions": conditions(campaign, evaluation, references),
        "instruments": instruments.listed(campaign, details),
        "setups": instruments.setups_of(campaign),
        "evidence": Listing(campaign, evaluation, details, references).items(),
        "photographs": [
            (photograph.caption, pictures.image(photograph.image, place=f"photograph {number}"))
            for number, photograph in enumerate(details.photographs, 1)
        ],
    }
    return _printed("report.html", context, pictures, details)


def render_certificate(campaign: Campaign, evaluation: Evaluation, details: Details = _NO_DETAILS) -> bytes:
    """The certificate of a campaign that has passed. Any other raises `InputError`."""
    if evaluation.verdict != Verdict.PASS:
        raise InputError(
            f"the campaign's verdict is {evaluation.verdict}, and only a pass is certified",
            remedy="Issue the test report, or complete the campaign first",
        )
    if not any((*campaign.equipment.values(), *details.sample.values())):
        raise InputError("a certificate must name the equipment", remedy="Give its model and serial number")
    coverage = []
    for definition in campaign.standards:
        clauses = [clause for clause in evaluation.clauses if clause.standard == definition.id]
        if not any(clause.verdict == Verdict.PASS for clause in clauses):
            raise InputError(
                f"no clause of {definition.name} has passed",
                remedy="Test the sample to it, or take it out of the campaign",
            )
        # A waiver is named by its own check, since its clause may have passed on the others.
        waived = [check for clause in clauses for check in clause.checks if check.verdict == Verdict.WAIVED]
        numbers = {
            "Clauses met": [c.number for c in clauses if c.verdict == Verdict.PASS],
            "Waived": list(dict.fromkeys(f"{check.clause} ({check.title})" for check in waived)),
            "Recorded, no limit": [c.number for c in clauses if c.verdict == Verdict.RECORDED],
            "Not applicable": [c.number for c in clauses if c.verdict == Verdict.NOT_APPLICABLE],
        }
        coverage.append((definition, [(name, ", ".join(found)) for name, found in numbers.items() if found]))
    pictures = Pictures()
    context = _shared(campaign, evaluation, details, pictures)
    context |= {"kind": "Certificate", "coverage": coverage}
    return _printed("certificate.html", context, pictures, details)


def _printed(template: str, context: dict[str, Any], pictures: Pictures, details: Details) -> bytes:
    """Text that no font has is never issued. A draft is made all the same, and warns of it."""
    try:
        return to_pdf(template, context, pictures, archival=True)
    except UnprintableError as error:
        if details.issued:
            raise
        return to_pdf(template, context | {"unprintable": str(error)}, pictures, archival=False)


def _shared(
    campaign: Campaign, evaluation: Evaluation, details: Details, pictures: Pictures
) -> dict[str, Any]:
    equipment = {label(key): value for key, value in campaign.equipment.items()} | details.sample
    return {
        "details": details,
        "campaign": campaign,
        "verdict": evaluation.verdict,
        "version": version("labsys"),
        "logo": pictures.image(details.logo, place="logo", lossless=True) if details.logo else "",
        "qr_code": pictures.qr_code(details.verify_url) if details.verify_url else "",
        # Pairs, not dicts: in a template, a key named "items" would hide all the others.
        "equipment": [(name, value) for name, value in equipment.items() if value],
        "declaration": [
            (question.label, show_answer(question.parse(typed)))
            for question in questions(campaign.standards)
            if not is_blank(typed := campaign.declaration.get(question.key))
        ],
        "deviations": exposures.deviations(campaign, details),
        "own_definitions": {each.sha256 for each in campaign.standards if not is_builtin(each)},
        "period": period(campaign, details),
        "marginal": sum(check.result.marginal for check in evaluation.checks),
    }
