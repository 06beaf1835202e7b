from dataclasses import asdict
from typing import Any

from django.http import Http404
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.campaigns.models import DefinitionText
from compliance.campaigns.standards import available_standards
from compliance.engine import Definition, parse_definition
from compliance.engine.outline import outline
from compliance.engine.proofreading import proofread
from compliance.library import services
from labsys.rest.serializers import ReasonSerializer, valid_data
from labsys.web.views import acting_user


class StandardSerializer(serializers.Serializer[Any]):
    id = serializers.CharField()
    name = serializers.CharField()
    edition = serializers.CharField()
    title = serializers.CharField()
    note = serializers.CharField(allow_blank=True)
    sha256 = serializers.CharField()


class OutlineSerializer(StandardSerializer):
    readings = serializers.ListField(child=serializers.CharField())
    questions = serializers.ListField(child=serializers.DictField())
    clauses = serializers.ListField(child=serializers.DictField())
    other_clauses = serializers.ListField(child=serializers.DictField())
    toml = serializers.CharField(help_text="The definition itself.")


class _NewDefinitionSerializer(serializers.Serializer[Any]):
    toml = serializers.CharField(trim_whitespace=False, max_length=services.LARGEST_BYTES)


class _EffectSerializer(serializers.Serializer[Any]):
    campaign = serializers.IntegerField()
    before = serializers.CharField()
    after = serializers.CharField()
    changes = serializers.ListField(child=serializers.DictField())


class LoadedDefinitionSerializer(StandardSerializer):
    effects = _EffectSerializer(many=True, help_text="The verdicts that it would change.")
    warnings = serializers.ListField(child=serializers.CharField(), help_text="What it leaves unchecked.")


def _described(definition: Definition) -> dict[str, Any]:
    questions = [question.model_dump(mode="json", warnings=False) for question in definition.question]
    return asdict(outline(definition)) | {"questions": questions, "toml": definition.source}


class StandardViewSet(viewsets.ViewSet):
    """The definitions that a new campaign takes: each clause, limit and declaration."""

    lookup_value_regex = r"[a-z0-9.-]+"

    @extend_schema(responses=StandardSerializer(many=True))
    def list(self, request: Request) -> Response:
        return Response(StandardSerializer(list(available_standards().values()), many=True).data)

    @extend_schema(responses=OutlineSerializer)
    def retrieve(self, request: Request, pk: str) -> Response:
        if pk not in available_standards():
            raise Http404
        return Response(_described(available_standards()[pk]))


class DefinitionViewSet(viewsets.ViewSet):
    """A lab's own definitions, by their SHA-256."""

    lookup_value_regex = r"[0-9a-f]{1,64}"

    @extend_schema(request=_NewDefinitionSerializer, responses={201: LoadedDefinitionSerializer})
    def create(self, request: Request) -> Response:
        """Check and keep a definition, and say which verdicts it would change. Nothing uses it yet."""
        user = acting_user(request, "standard.load")
        content = valid_data(_NewDefinitionSerializer, request)["toml"].encode()
        definition = parse_definition(services.load_definition(user=user, content=content).source)
        effects = [
            {
                "campaign": effect.campaign.pk,
                "before": effect.before,
                "after": effect.after,
                "changes": [
                    {"check": c.check.key, "before": c.before, "after": c.after} for c in effect.changes
                ],
            }
            for effect in services.preview(user=user, definition=definition, instead_of=definition.id)
        ]
        found = {"effects": effects, "warnings": proofread(definition)}
        return Response(StandardSerializer(definition).data | found, status=201)

    @extend_schema(request=ReasonSerializer, responses=StandardSerializer)
    @action(methods=["post"], detail=True)
    def adopt(self, request: Request, pk: str) -> Response:
        """New campaigns take it from now on."""
        user = acting_user(request, "standard.load")
        text = get_object_or_404(DefinitionText, pk=pk)
        reason = valid_data(ReasonSerializer, request)["reason"]
        services.adopt_definition(user=user, standard=text.standard, text=text, reason=reason)
        return Response(StandardSerializer(parse_definition(text.source)).data)
