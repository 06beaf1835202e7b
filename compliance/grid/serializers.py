from typing import Any

from rest_framework import serializers

from compliance.grid.imports import LONGEST_REASON
from compliance.grid.models import PlanImport


def _texts(help_text: str, **options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), help_text=help_text, **options)


def _changes() -> serializers.ListField:
    return serializers.ListField(child=_texts("A key's label, its old value and its new value."))


class SaveImportSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(
        max_length=LONGEST_REASON, required=False, help_text="Why changed rows replace their earlier values."
    )


class FilledPlanSerializer(SaveImportSerializer):
    file = serializers.FileField()
    preview = serializers.BooleanField(default=False)
    as_new = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=10**7),
        required=False,
        help_text="The number of each row that was measured again, and so is a new reading.",
    )


class SavedRowsSerializer(serializers.Serializer[Any]):
    recorded = serializers.IntegerField()
    repeated = serializers.IntegerField(help_text="Rows that were on record already.")
    corrected = serializers.IntegerField(required=False, help_text="Left out if no row corrected a record.")
    warnings = _texts("Left out if there are none.", required=False)

    def to_representation(self, instance: PlanImport) -> dict[str, Any]:
        fields = super().to_representation(instance)
        return {key: value for key, value in fields.items() if value or self.fields[key].required}


class ImportedRowSerializer(serializers.Serializer[Any]):
    number = serializers.IntegerField(help_text="As the spreadsheet shows it.")
    check = serializers.CharField()
    action = serializers.CharField(help_text="`add`, `correct` or `skip`.")
    stated = serializers.DictField(help_text="The reading's entry, or a finding's `conforms` and `evidence`.")
    earlier = serializers.CharField(help_text="The record that it corrects or is skipped for, as M12.")
    changes = _changes()
    verdict_before = serializers.CharField(help_text="Of the record that it corrects.")
    verdict_after = serializers.CharField(help_text="Of the new record, or `unused` if it serves no check.")
    is_in_doubt = serializers.BooleanField(
        help_text="It repeats a reading that no longer counts. See `as_new`."
    )
    note = serializers.CharField()
    how_read = serializers.CharField(help_text="Remarks on formulas, rounded cells and decimal marks.")
    reference = serializers.CharField(help_text="The record that it stands for, once the import is saved.")


class ListedImportSerializer(serializers.ModelSerializer[PlanImport]):
    sha256 = serializers.CharField(source="stored_id")
    state = serializers.CharField(help_text="`preview`, `saved` or `withdrawn`.")
    recorded = serializers.IntegerField(help_text="The number of rows that add a record.")
    corrected = serializers.IntegerField()
    repeated = serializers.IntegerField(help_text="The number of rows that are skipped.")
    clears = _texts("The failures that saving it clears.")
    warnings = _texts("What to look at before saving it.")
    saved_by = serializers.CharField(source="saved_by.username", allow_null=True)
    withdrawn_by = serializers.CharField(source="withdrawn_by.username", allow_null=True)

    class Meta:
        model = PlanImport
        fields = [
            *("id", "campaign", "name", "sha256", "state", "recorded", "corrected", "repeated", "clears"),
            *("warnings", "names_its_sample", "uploaded_at", "saved_by", "saved_at", "reason"),
            *("withdrawn_by", "withdrawn_at", "withdrawal_reason"),
        ]


class PlanImportSerializer(ListedImportSerializer):
    rows = ImportedRowSerializer(many=True)

    class Meta(ListedImportSerializer.Meta):
        fields = [*ListedImportSerializer.Meta.fields, "rows"]


class WithdrawImportSerializer(serializers.Serializer[Any]):
    preview = serializers.BooleanField(default=False, help_text="Only say what it would do.")
    reason = serializers.CharField(
        max_length=LONGEST_REASON, default="", help_text="Needed unless `preview`."
    )
    version = serializers.CharField(required=False, help_text="That of the preview.")


class UndoneRowSerializer(serializers.Serializer[Any]):
    number = serializers.IntegerField()
    action = serializers.CharField(help_text="`withdraw`, `restore` or `leave`.")
    reference = serializers.CharField(help_text="The row's record, or the last correction of it.")
    value = serializers.CharField()
    verdict = serializers.CharField()
    changes = _changes()
    note = serializers.CharField()


class ImportWithdrawalSerializer(serializers.Serializer[Any]):
    rows = UndoneRowSerializer(many=True)
    clears = _texts("The failures that it clears.")
    version = serializers.CharField()
