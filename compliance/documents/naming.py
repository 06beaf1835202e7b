"""The client and the sample as a document names them, whatever they have been called since."""

from contextlib import suppress

from compliance.documents.models import Document, IssuedFor
from labsys.errors import InputError


def name_documents() -> None:
    """Make the documents of earlier releases searchable by the names in their approvals."""
    for document in Document.objects.filter(names=None).select_related("signing__approval__snapshot"):
        with suppress(InputError, OSError):  # A lost file is reported by the check of the store.
            IssuedFor.objects.bulk_create([document.issued_for], ignore_conflicts=True)
