"""Calibrations and the register's spreadsheet through the REST API."""

from typing import Any

from django.http.response import HttpResponseBase
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from equipment.instruments.models import Calibration, Instrument
from equipment.instruments.services import CALIBRATION_FIELDS, withdraw_calibration
from equipment.instruments.views import download_of
from labsys.accounts.permissions import require
from labsys.rest.files import gives_file
from labsys.rest.scoping import ScopedViewSet, VisibleRelatedField
from labsys.rest.serializers import ReasonSerializer, valid_data
from labsys.validation import as_choice
from measurements.calibrations import sheets
from measurements.calibrations.reading import DATE_ORDERS, LARGEST_BYTES
from measurements.calibrations.services import calibrate
from measurements.setups import converter


def _optional(help_text: str) -> serializers.CharField:
    return serializers.CharField(required=False, allow_blank=True, max_length=40, help_text=help_text)


class CalibrationSerializer(serializers.ModelSerializer[Calibration]):
    correction = serializers.DictField(help_text="`value`, or `points` of hertz and `unit`; or empty.")
    withdrawn = serializers.CharField(source="withdrawal.reason", allow_null=True, help_text="The reason.")

    class Meta:
        model = Calibration
        fields = [
            "id",
            "instrument",
            *CALIBRATION_FIELDS,
            "certificate_name",
            "table_name",
            "correction",
            "withdrawn",
        ]


class NewCalibrationSerializer(serializers.ModelSerializer[Calibration]):
    instrument = VisibleRelatedField(queryset=Instrument.objects.all())
    certificate = serializers.FileField(required=False)
    table = serializers.FileField(required=False, help_text="A table against frequency, or Touchstone.")
    value = _optional("One factor, loss or gain for all frequencies, with its unit.")
    unit = _optional("Of the table's values, if the file does not say.")
    frequency_unit = _optional("Of the table's frequencies, if the file does not say.")

    class Meta:
        model = Calibration
        fields = [
            "instrument",
            *CALIBRATION_FIELDS,
            "certificate",
            "table",
            "value",
            "unit",
            "frequency_unit",
        ]


class CalibrationViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet[Calibration]):
    """A calibration never changes: withdraw a wrong one, and add the right one."""

    queryset = Calibration.objects.select_related("withdrawal")
    serializer_class = CalibrationSerializer
    write_action = "instrument.edit"
    filterset_fields = ["instrument"]

    @extend_schema(request=NewCalibrationSerializer, responses={201: CalibrationSerializer})
    def create(self, request: Request) -> Response:
        """As JSON, or with files as a multipart form."""
        row, _ = calibrate(user=self.user, **valid_data(NewCalibrationSerializer, request))
        return Response(CalibrationSerializer(row).data, status=201)

    @extend_schema(request=ReasonSerializer)
    @action(["post"], detail=True)
    def withdraw(self, request: Request, pk: str) -> Response:
        """It then counts as never having held."""
        withdraw_calibration(
            user=self.user, calibration=self.get_object(), **valid_data(ReasonSerializer, request)
        )
        return Response(CalibrationSerializer(self.get_object()).data)

    @gives_file
    @action(["get"], detail=True)
    def certificate(self, request: Request, pk: str) -> HttpResponseBase:
        return download_of(self.get_object(), "certificate")

    @gives_file
    @action(["get"], detail=True)
    def table(self, request: Request, pk: str) -> HttpResponseBase:
        return download_of(self.get_object(), "table")


class RegisterSheetSerializer(serializers.Serializer[Any]):
    file = serializers.FileField()
    date_order = serializers.CharField(
        required=False, default="", help_text="dmy or mdy, for dates like 03/04/2026."
    )

    def validate_date_order(self, typed: str) -> str:
        return typed and as_choice(typed, tuple(DATE_ORDERS))


class ImportedInstrumentsSerializer(serializers.Serializer[Any]):
    instruments = serializers.IntegerField()
    calibrations = serializers.IntegerField()
    ignored_columns = serializers.ListField(child=serializers.CharField())
    notes = serializers.ListField(
        child=serializers.CharField(), required=False, help_text="What was concluded rather than read."
    )


class ConversionSerializer(serializers.Serializer[Any]):
    level = serializers.CharField(max_length=40)
    place = serializers.ChoiceField(list(converter.PLACES))
    antenna_factor = _optional("In dB/m.")
    distance = _optional("In m.")


class ConvertedLevelSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    value = serializers.FloatField()
    unit = serializers.CharField()
    linear = serializers.CharField()


class RegisterViewSet(ScopedViewSet[Instrument]):
    queryset = Instrument.objects.all()
    write_action = "instrument.edit"
    pagination_class = None
    filter_backends = []

    @extend_schema(request=RegisterSheetSerializer, responses=ImportedInstrumentsSerializer)
    @action(["post"], detail=False, url_path="import", parser_classes=[MultiPartParser])
    def sheet(self, request: Request) -> Response:
        """Add the instruments and calibrations of a CSV file or workbook: all of them, or none."""
        sent = valid_data(RegisterSheetSerializer, request)
        content = sent["file"].read(LARGEST_BYTES + 1)
        return Response(
            sheets.import_instruments(user=self.user, content=content, date_order=sent["date_order"])
        )

    @extend_schema(parameters=[ConversionSerializer], responses=ConvertedLevelSerializer(many=True))
    @action(["get"], detail=False)
    def convert(self, request: Request) -> Response:
        """A level as dBm, dBµV, dBµV/m, ERP and EIRP, as far as the antenna factor and distance are given."""
        require(self.user, "instrument.read")
        asked = ConversionSerializer(data=request.query_params)
        asked.is_valid(raise_exception=True)
        return Response(converter.convert(**asked.validated_data))
