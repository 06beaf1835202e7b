"""What most views need: who acts, searching, paging and redirecting."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.core.exceptions import PermissionDenied
from django.core.paginator import Page, Paginator
from django.db.models import ForeignKey, Model, Q, QuerySet
from django.http import HttpRequest

from labsys.accounts.models import User
from labsys.accounts.permissions import require

_ROWS_A_PAGE = 50
# What Labsys prints around a number, as in "HB-100 no. 17" and "Certificate CT-2026-0001, issue 2".
_AROUND_A_NUMBER = re.compile(
    r"^(?:test report|certificate)(?= (?:no\. )?\w+-\d)|\bno\. |,? issue \d+\b(?: · issued \S+)?",
    re.IGNORECASE,
)


def acting_user(request: HttpRequest, action: str = "") -> User:
    """Who is signed in. With an action, they are refused unless they may do it."""
    if not isinstance(request.user, User):
        raise PermissionDenied("Sign in first.")
    if action:
        require(request.user, action)
    return request.user


def paginate(request: HttpRequest, rows: QuerySet[Any], *, count: int | None = None) -> Page[Any]:
    """`count` spares counting the rows, where the caller knows how many there are."""
    pages = Paginator(rows, _ROWS_A_PAGE)
    if count is not None:
        pages.count = count
    return pages.get_page(request.GET.get("page"))


def matching(text: str, *fields: str) -> Q:
    """Each word of the text is in one of the fields."""
    return Q(*(Q(*((f"{f}__icontains", word) for f in fields), _connector=Q.OR) for word in _words(text)))


def bare(text: str) -> str:
    """A name as it was copied from a page or a document, less the words that no field holds."""
    text = " ".join(text.replace("\0", " ").split())
    return _AROUND_A_NUMBER.sub(" ", text).strip() or text


def _words(text: str) -> list[str]:
    return bare(text).split()[:10]


def _holding(model: type[Model], word: str, fields: Sequence[str]) -> Q:
    """Each related table is searched once, by a subquery. A join would search it again for every row."""
    found, beyond = Q(pk__in=[]), defaultdict(list)
    for field in fields:
        name, _, rest = field.partition("__")
        if rest and isinstance(key := model._meta.get_field(name), ForeignKey):
            beyond[name, key.related_model].append(rest)
        else:
            found |= matching(word, field)
    for (name, related), own in beyond.items():
        found |= Q((f"{name}__in", related._default_manager.filter(_holding(related, word, own))))
    return found


def search(request: HttpRequest, rows: QuerySet[Any], *fields: str) -> QuerySet[Any]:
    """The rows that match `?q=`."""
    return rows.filter(*(_holding(rows.model, word, fields) for word in _words(request.GET.get("q", ""))))
