"""The standards that a campaign can take, and pinning their texts."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from compliance.campaigns.models import Campaign, DefinitionText, PinnedStandard
from compliance.engine import Definition, builtin_standards, parse_definition
from compliance.engine.kinds.referral import Referral
from compliance.library.models import Adoption
from labsys.errors import InputError, suggest


def available_standards() -> Mapping[str, Definition]:
    """The present definition of each, by its id: the lab's own where it has adopted one."""
    adopted = dict(Adoption.objects.values_list("standard", "text__source"))
    return {**builtin_standards(), **{id: parse_definition(text) for id, text in adopted.items() if text}}


def standard_choices() -> dict[str, str]:
    """For a form. A campaign keeps their order, so one that another refers to comes last."""
    available = available_standards().values()
    rules = (rule for each in available for clause in each.clause for rule in clause.check)
    referred_to = {rule.standard for rule in rules if isinstance(rule, Referral)}
    return {
        each.id: f"{each.name}: {each.title}"
        for each in sorted(available, key=lambda each: each.id in referred_to)
    }


def standards_named(ids: Iterable[str]) -> list[Definition]:
    available, wanted = available_standards(), list(dict.fromkeys(ids))
    if not wanted:
        raise InputError("no standard is named", place="standards", remedy="Choose at least one")
    for name in wanted:
        if name not in available:
            remedy = suggest(name, available)
            raise InputError(f"'{name}' is not a known standard", place="standards", remedy=remedy)
    return [available[name] for name in wanted]


def definitions_of(campaigns: Iterable[Campaign]) -> list[Definition]:
    """One for each standard that any of the campaigns has, from the first campaign that has it."""
    found: dict[str, Definition] = {}
    for campaign in campaigns:
        with suppress(InputError):  # That campaign's own page says what is wrong with it.
            found = {definition.id: definition for definition in campaign.definitions} | found
    return list(found.values())


def text_of(definition: Definition) -> DefinitionText:
    fields = {name: getattr(definition, name) for name in ("name", "edition", "source")}
    defaults = {"standard": definition.id, **fields}
    return DefinitionText.objects.get_or_create(sha256=definition.sha256, defaults=defaults)[0]


def newer_definitions(campaign: Campaign) -> list[tuple[PinnedStandard, Definition]]:
    available = available_standards()
    return [
        (pin, present)
        for pin in campaign.pins.all()
        if (present := available.get(pin.text.standard)) and present.sha256 != pin.text_id
    ]
