from datetime import datetime, time

from django import forms
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from labsys.accounts.permissions import require
from labsys.audit.models import AuditEntry
from labsys.web.forms import DateField
from labsys.web.views import paginate, search


class _Period(forms.Form):
    since = DateField(label="From", required=False)
    until = DateField(label="To", required=False)

    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and until < since:
            self.add_error("until", "This is before the first day. Swap the two.")
        for name, day in list(self.cleaned_data.items()):
            if day and not 1970 < day.year < 9999:
                self.add_error(name, "Write the year in full, such as 2026.")

    def chosen(self) -> Q:
        """Whole days on the lab's clock. A period with a fault holds nothing."""
        if not self.is_valid():
            return Q(pk__in=[])
        ends = {"since": ("at__gte", time.min), "until": ("at__lte", time.max)}
        return Q(
            *(
                (lookup, timezone.make_aware(datetime.combine(day, moment)))
                for name, (lookup, moment) in ends.items()
                if (day := self.cleaned_data[name])
            )
        )


def trail(request: HttpRequest) -> HttpResponse:
    require(request.user, "audit.read")
    period = _Period(request.GET)
    chosen = period.chosen()
    if about := request.GET.get("about", "").replace("\0", ""):
        chosen &= Q(target=about) | Q(parent=about)
    entries = AuditEntry.objects.visible_to(request.user).filter(chosen)
    # Entries are numbered without gaps, so the whole trail need not be counted.
    count = None if chosen or request.GET.get("q") else entries.values_list("number", flat=True).first()
    found = search(request, entries, "actor", "action", "shown_name", "shown_reason")
    context = {
        "page": paginate(request, found, count=count),
        "period": period,
        "record": entries.filter(target=about).first() if about else None,
    }
    return render(request, "audit/trail.html", context)
