from functools import cache, partial

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from compliance.campaigns.pages import campaign_for
from compliance.campaigns.standards import definitions_of
from compliance.declarations.effect import effect_on
from compliance.declarations.forms import DeclarationForm, VersionForm, differences
from compliance.declarations.services import declare_for, starting_answers
from compliance.engine.judging import questions
from labsys.web.forms import input_errors, posted
from labsys.web.views import acting_user


def declaration_page(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = campaign_for(request, pk, "declaration.edit" if request.method == "POST" else "")
    definitions = definitions_of([campaign])
    versions = list(campaign.sample.product.declarations.select_related("declared_by"))
    latest_number, values = versions[0].version if versions else 0, starting_answers(campaign)
    form = DeclarationForm(posted(request), definitions=definitions, values=values)
    version = VersionForm(posted(request), prefix="version", initial={"based_on": latest_number})
    user = acting_user(request)
    if "preview" in request.POST:
        form.is_valid()
        effect = effect_on(campaign, form.values(), user=user)
        return render(request, "compliance/effect.html", {"effect": effect})
    if all([form.is_valid(), version.is_valid()]):
        with input_errors(version):
            saved = declare_for(user=user, campaign=campaign, values=form.values(), **version.cleaned_data)
            messages.success(request, f"The plan follows version {saved.version} of the declaration.")
            return redirect(campaign)
        # The page now lists the newer version, so saving again is a considered choice.
        version.data = {**request.POST.dict(), version.add_prefix("based_on"): latest_number}
    asked = questions(definitions)
    context = {
        "campaign": campaign,
        "form": form,
        "version_form": version,
        "answers": differences(asked, {}, campaign.declaration.values if campaign.declaration else {}),
        "effect": cache(partial(effect_on, campaign, values, user=user)),
        "versions": [
            (new, differences(asked, old.values if old else {}, new.values))
            for new, old in zip(versions, [*versions[1:], None], strict=False)
        ],
    }
    return render(request, "compliance/declaration.html", context)
