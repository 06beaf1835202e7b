"""Pages offer no change of evidence that would be refused, such as one beneath an approval."""

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest

from equipment.models import Sample
from labsys.errors import InputError, capitalised
from labsys.guard import require_open
from measurements.records.superseding import Fact


def refusal_of(target: Sample | Fact) -> str:
    """Why the sample would take no new evidence, or the record no correction. Empty if it would."""
    sample, replaces = (target, "") if isinstance(target, Sample) else (target.sample, target.reference)
    try:
        require_open(sample, replaces=replaces)
    except InputError as error:
        return capitalised(str(error))
    return ""


def require_changeable(request: HttpRequest, target: Sample | Fact) -> None:
    """Refuse a form before anything is typed into it. One that is sent gets its error, and keeps its text."""
    if request.method != "POST" and (refusal := refusal_of(target)):
        raise PermissionDenied(refusal)
