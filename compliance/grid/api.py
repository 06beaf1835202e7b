from django.http import HttpResponse
from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from compliance.campaigns.models import Campaign
from compliance.grid import sheets
from compliance.grid.imports import import_plan, preview_import, save_import
from compliance.grid.models import PlanImport
from compliance.grid.serializers import (
    FilledPlanSerializer,
    ImportWithdrawalSerializer,
    ListedImportSerializer,
    PlanImportSerializer,
    SavedRowsSerializer,
    SaveImportSerializer,
    WithdrawImportSerializer,
)
from compliance.grid.withdrawal import preview_withdrawal, withdraw_import
from labsys.accounts.permissions import require
from labsys.files.store import download
from labsys.rest.files import gives_file
from labsys.rest.scoping import ScopedViewSet
from labsys.rest.serializers import valid_data

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class PlanViewSet(ScopedViewSet[Campaign]):
    queryset = Campaign.objects.for_lists()
    write_action = "measurement.record"

    def _sheet(self, kind: str) -> HttpResponse:
        campaign = self.get_object()
        require(self.user, "verdict.read")
        return sheets.plan_sheet(campaign, kind)

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.BINARY})
    @action(["get"], detail=True, url_path="plan/csv")
    def csv(self, request: Request, pk: str) -> HttpResponse:
        """The plan as a sheet to fill in."""
        return self._sheet("csv")

    @extend_schema(responses={(200, _XLSX): OpenApiTypes.BINARY})
    @action(["get"], detail=True, url_path="plan/xlsx")
    def xlsx(self, request: Request, pk: str) -> HttpResponse:
        """The plan as a workbook to fill in."""
        return self._sheet("xlsx")

    @extend_schema(
        request=FilledPlanSerializer, responses={200: SavedRowsSerializer, 201: PlanImportSerializer}
    )
    @action(["post"], detail=True, parser_classes=[MultiPartParser])
    def plan(self, request: Request, pk: str) -> Response:
        """Record the filled-in rows of a plan: all of them, or none. `Location` gives the import.

        With `preview`, no evidence is saved, and the answer (201) says what each row would do.
        A sheet that would take away a failure must be previewed.
        """
        campaign, sent = self.get_object(), valid_data(FilledPlanSerializer, request)
        if sent.pop("preview"):
            sent.pop("reason", None)
            shown = preview_import(user=self.user, campaign=campaign, **sent)
            return Response(PlanImportSerializer(shown).data, 201, headers=_location(request, shown))
        saved = import_plan(user=self.user, campaign=campaign, **sent)
        return Response(SavedRowsSerializer(saved).data, headers=_location(request, saved))


def _location(request: Request, row: PlanImport) -> dict[str, str]:
    return {"Location": reverse("api:planimport-detail", [row.pk], request=request)} if row.pk else {}


class PlanImportViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet[PlanImport]):
    """Filled-in plans that were previewed or imported."""

    queryset = PlanImport.objects.select_related("saved_by", "withdrawn_by")
    write_action = "measurement.record"
    filterset_fields = ["campaign"]

    def get_serializer_class(self) -> type[ListedImportSerializer]:
        return ListedImportSerializer if self.action == "list" else PlanImportSerializer

    @gives_file
    @action(["get"], detail=True)
    def file(self, request: Request, pk: str) -> HttpResponseBase:
        """The sheet, exactly as it was uploaded."""
        row = self.get_object()
        return download(row.stored, name=row.name)

    @extend_schema(request=SaveImportSerializer, responses=PlanImportSerializer)
    @action(["post"], detail=True)
    def save(self, request: Request, pk: str) -> Response:
        """Save exactly what the preview showed. If that has changed, the refusal (409) says how."""
        shown = self.get_object()
        saved = save_import(user=self.user, plan_import=shown, **valid_data(SaveImportSerializer, request))
        return Response(PlanImportSerializer(saved).data)

    @extend_schema(request=WithdrawImportSerializer, responses=ImportWithdrawalSerializer)
    @action(["post"], detail=True)
    def withdraw(self, request: Request, pk: str) -> Response:
        """Withdraw what the import added, and restore what it corrected.

        If that would clear a failure, it is refused (409) without the `version` of its preview.
        """
        row, sent = self.get_object(), valid_data(WithdrawImportSerializer, request)
        if sent.pop("preview"):
            done = preview_withdrawal(user=self.user, plan_import=row)
        else:
            done = withdraw_import(user=self.user, plan_import=row, **sent)
        return Response(ImportWithdrawalSerializer(done).data)
