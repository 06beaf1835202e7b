from functools import cached_property
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from equipment.models import Sample
from labsys.rest.files import NamedFileSerializer
from labsys.rest.scoping import VisibleRelatedField
from labsys.rest.serializers import KeysField, ReasonSerializer, files_field
from measurements.evidence import QUANTITIES, Entry, Value
from measurements.evidence import Measurement as Evidence
from measurements.evidence.entry import CHOICES
from measurements.ingestion.models import Ingestion
from measurements.records.as_evidence import as_evidence
from measurements.records.labels import label_of
from measurements.records.models import Measurement, RawFile, Supersession
from measurements.setups.register import StoredRegister

_WORDS = {**CHOICES, "quantity": tuple(QUANTITIES)}
_TEXTS = {"type": "array", "items": {"type": "string"}}
_NUMBER = {"type": "number", "nullable": True}


def _key_schema(key: str) -> dict[str, Any]:
    return {"title": label_of(key), **({"description": ", ".join(_WORDS[key])} if key in _WORDS else {})}


@extend_schema_field(
    {
        "type": "object",
        "description": "The keys of a campaign file's `[[measurement]]`, without `file`. Values carry units.",
        "properties": {key: _key_schema(key) for key in Entry.model_fields if key != "file"},
        "additionalProperties": False,
        "example": {"quantity": "carrier_frequency", "value": "121.5009 MHz", "uncertainty": "5 Hz"},
    },
    component_name="Entry",
)
class _EntryField(KeysField):
    keys = tuple(Entry.model_fields)


@extend_schema_field(_TEXTS)
class _TextsField(serializers.JSONField):
    pass


class RawFileSerializer(NamedFileSerializer):
    class Meta:
        model = RawFile
        fields = ["name", "sha256", "url"]


class IngestionSerializer(serializers.ModelSerializer[Ingestion]):
    contents = serializers.ListField(
        child=serializers.DictField(), help_text="As `labsys inspect` gives them."
    )
    warnings = _TextsField()
    keys_needed = _TextsField()
    preview = serializers.DictField(help_text="The `names`, `units` and first `rows` of an unread table.")

    class Meta:
        model = Ingestion
        fields = ["state", "error", "keys_needed", "preview", "warnings", "contents", "finished_at"]


class SupersessionSerializer(serializers.ModelSerializer[Any]):
    made_by = serializers.CharField(source="made_by.username")

    class Meta:
        model = Supersession
        fields = ["replacement", "reason", "made_by", "made_at"]


class FactSerializer(serializers.ModelSerializer[Any]):
    reference = serializers.CharField(help_text="What a check's `evidence` calls it.")
    recorded_by = serializers.CharField(source="recorded_by.username")


class MeasurementSerializer(FactSerializer):
    entry = _EntryField()
    files = RawFileSerializer(many=True)
    job = IngestionSerializer(allow_null=True, help_text="The reading of its files; null for a reading.")
    quantities = serializers.SerializerMethodField()
    corrections = serializers.SerializerMethodField(help_text="What its set-up added, in words.")
    faults = serializers.SerializerMethodField(help_text="Why it is invalid whatever the standard.")
    supersession = SupersessionSerializer(allow_null=True, help_text="Set once it is corrected or withdrawn.")
    modification_state = serializers.IntegerField(source="state.number", help_text="0 is as received.")

    class Meta:
        model = Measurement
        fields = [
            *("id", "reference", "sample", "entry", "files", "job", "quantities", "corrections", "faults"),
            *("modification_state", "supersession", "recorded_by", "recorded_at"),
        ]

    @extend_schema_field(
        {
            "type": "object",
            "additionalProperties": {
                "type": "object",
                "properties": {
                    "value": {"oneOf": [{"type": "number"}, {"type": "string"}]},
                    "unit": {"type": "string"},
                    "uncertainty": _NUMBER,
                    "uncertainty_unit": {"type": "string"},
                },
            },
        }
    )
    def get_quantities(self, row: Measurement) -> dict[str, Any]:
        evidence = self._evidence(row)
        return {name: _plain(value) for name, value in evidence.values.items()} if evidence else {}

    def get_corrections(self, row: Measurement) -> list[str]:
        evidence = self._evidence(row)
        return list(map(str, evidence.corrected.steps)) if evidence and evidence.corrected else []

    def get_faults(self, row: Measurement) -> list[str]:
        return list(evidence.faults) if (evidence := self._evidence(row)) else []

    @cached_property
    def _register(self) -> StoredRegister:
        return StoredRegister()

    def _evidence(self, row: Measurement) -> Evidence | None:
        return as_evidence(row, self._register)


def _plain(value: Value) -> dict[str, Any]:
    amount, uncertainty = value.amount, value.uncertainty
    return {
        "value": amount if isinstance(amount, str) else float(amount),
        "unit": "" if isinstance(amount, str) else amount.unit,
        "uncertainty": float(uncertainty) if uncertainty else None,
        "uncertainty_unit": uncertainty.unit if uncertainty else "",
    }


class _EntrySerializer(serializers.Serializer[Any]):
    entry = _EntryField(default=dict)
    files = files_field()


class NewMeasurementSerializer(_EntrySerializer):
    sample = VisibleRelatedField(queryset=Sample.objects.all())
    carry_over = serializers.BooleanField(
        required=False,
        help_text="If it names no instrument or set-up, take those last used for its quantity or analysis.",
    )


class BulkSerializer(serializers.Serializer[Any]):
    sample = VisibleRelatedField(queryset=Sample.objects.all())
    entries = serializers.ListField(child=_EntryField(), min_length=1, max_length=1000)


class CorrectionSerializer(_EntrySerializer, ReasonSerializer):
    entry = _EntryField()
