"""Results as JSON and as a workbook, from a snapshot."""

from django.http import HttpResponse, JsonResponse
from django.utils.http import content_disposition_header

from compliance.documents.models import Document
from compliance.review.digests import Snapshot
from compliance.review.standing import Standing
from labsys.spreadsheets import Rows, spreadsheet

_COLUMNS = {
    "standard": "Standard",
    "clause": "Clause",
    "title": "Requirement",
    "point_text": "Test point",
    "value": "Value",
    "unit": "Unit",
    "uncertainty": "Uncertainty",
    "limit": "Limit",
    "margin": "Margin (in the unit)",
    "verdict": "Verdict",
    "reason": "Reason",
}


def issued_results(document: Document, kind: str) -> HttpResponse:
    """As they were approved, whatever has happened since."""
    name, about = (
        document.file_name.removesuffix(".pdf"),
        {"document": str(document), "status": document.status.value},
    )
    return _export(f"{name}-results", kind, about, document.signing.approval.load())


def present_results(standing: Standing, kind: str) -> HttpResponse:
    about = {"document": f"Campaign {standing.campaign}", "status": "draft"}
    return _export(f"{standing.campaign.reference}-draft-results", kind, about, standing.snapshot)


def _export(name: str, kind: str, about: dict[str, str], snapshot: Snapshot) -> HttpResponse:
    results, files = snapshot["results"], snapshot["files"]
    if kind == "json":
        content = about | results | {"facts": dict(snapshot["facts"])}
        content["files"] = {reference: dict(own) for reference, own in files.items() if own}
        headers = {"Content-Disposition": content_disposition_header(True, f"{name}.json")}
        return JsonResponse(content, headers=headers)
    clause_keys = ("standard", "clause", "title", "verdict")
    sheets: dict[str, Rows] = {
        "Summary": [
            ("Results of", about["document"]),
            ("Status", about["status"]),
            ("Verdict", results["verdict"]),
            *snapshot["facts"],
        ],
        "Clauses": [
            [key.capitalize() for key in clause_keys],
            *([clause[key] for key in clause_keys] for clause in results["clauses"]),
        ],
        "Checks": [
            [*_COLUMNS.values(), "Marginal", "Evidence"],
            *(
                [*(check[key] for key in _COLUMNS), "yes" * check["marginal"], ", ".join(check["evidence"])]
                for check in results["checks"]
            ),
        ],
        "Files": [
            ("Evidence", "File", "SHA-256"),
            *((reference, *file) for reference in snapshot["evidence"] for file in files[reference]),
        ],
    }
    return spreadsheet(name, "xlsx", sheets)
