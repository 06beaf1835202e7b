"""Users' text that would stop a signature, found without making the report."""

from collections.abc import Iterator

from compliance.report.printing import check_printable
from compliance.report.wording import as_text
from compliance.review.standing import Standing
from labsys.errors import InputError
from measurements.evidence import Measurement
from measurements.evidence.exposure import Exposure


def unprintable_in(standing: Standing) -> str:
    """Which characters no font has, where they stand and what to do. It is empty if all can be printed."""
    try:
        check_printable(_texts(standing))
    except InputError as error:
        return str(error)
    return ""


def _texts(standing: Standing) -> Iterator[tuple[str, str]]:
    details, inputs = standing.details, standing.judgement.inputs
    yield "Letterhead", f"{details.lab_name} {details.lab_address} {details.accreditation}"
    yield "Place of testing", details.test_site
    yield from ((name, text) for name, text in standing.snapshot["facts"])
    yield from ((each.role, each.name) for each in details.people)
    records: list[Measurement | Exposure] = [*inputs.measurements, *inputs.exposures]
    for record in records:
        yield from ((record.id, as_text(value)) for _, value in record.entry if value)
        yield record.id, " ".join(record.warnings)
    yield from ((each.id, each.evidence) for each in inputs.inspections)
    yield from ((each.id, f"{each.evidence} {each.accepted_by}") for each in inputs.waivers)
    for name in standing.snapshot["evidence"]:
        yield from ((name, file.name) for file in details.files.get(name, ()))
    for each in details.superseded:
        yield each.name, " ".join([each.reason, *(change.before for change in each.corrected)])
    for definition in inputs.standards:
        yield definition.name, definition.title
