"""Searching, and filtering by a related row's id without telling whether a hidden row exists."""

import re
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator
from django.db import models
from django_filters import rest_framework as filters
from rest_framework import filters as rest_filters
from rest_framework.request import Request

from labsys.errors import InputError
from labsys.web.views import bare


class _IdFilter(filters.NumberFilter):  # type: ignore[misc]
    field_class = forms.IntegerField

    def get_max_validator(self) -> MaxValueValidator:
        return MaxValueValidator(2**63 - 1)


class _FilterSet(filters.FilterSet):  # type: ignore[misc]
    FILTER_DEFAULTS = {
        **filters.FilterSet.FILTER_DEFAULTS,
        models.ForeignKey: {"filter_class": _IdFilter, "extra": lambda field: {"min_value": 0}},
    }


class FilterBackend(filters.DjangoFilterBackend):  # type: ignore[misc]
    filterset_base = _FilterSet

    def get_filterset(self, request: Request, queryset: Any, view: Any) -> Any:
        """A script's unset variable, as in `?sample=`, must not select every row."""
        filterset = super().get_filterset(request, queryset, view)
        for name, kind in filterset.filters.items() if filterset is not None else ():
            for typed in request.query_params.getlist(name):
                if isinstance(kind, filters.NumberFilter) and not re.fullmatch("-?[0-9]{1,18}", typed):
                    raise InputError("this is not an id", place=name, remedy="Give a whole number")
                if not typed and not isinstance(kind, filters.CharFilter):
                    raise InputError("the value is missing", place=name, remedy="Give one, or leave it out")
        return filterset


class SearchFilter(rest_filters.SearchFilter):
    def get_search_terms(self, request: Request) -> list[str]:
        terms = super().get_search_terms(request)
        kept = bare(" ".join(terms)).split()
        return [term for term in terms if term in kept or " " in term]  # A phrase in quotes stays whole.
