from django.http.response import HttpResponseBase
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.documents.exports import issued_results
from compliance.documents.models import Document, DocumentQuerySet, Status
from compliance.documents.services import withdraw_document
from compliance.documents.views import SEARCHED, pdf_of
from labsys.links import public_url
from labsys.rest.scoping import ScopedViewSet
from labsys.rest.serializers import ReasonSerializer, valid_data

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class DocumentSerializer(serializers.ModelSerializer[Document]):
    kind = serializers.CharField(help_text="`report` or `certificate`.")
    status = serializers.CharField(help_text="`valid`, `superseded` or `withdrawn`.")
    changes = serializers.CharField(source="signing.changes")
    withdrawal_reason = serializers.CharField(source="withdrawal.reason", allow_null=True)
    sha256 = serializers.CharField(source="pdf_id")
    client = serializers.CharField(source="issued_for.client", help_text="As the document names it.")
    model = serializers.CharField(source="issued_for.model", help_text="As the document names it.")
    serial = serializers.CharField(source="issued_for.serial", help_text="As the document names it.")
    public_url = serializers.SerializerMethodField(help_text="Where its QR code leads.")

    class Meta:
        model = Document
        fields = [
            *("id", "campaign", "kind", "number", "issue", "status", "verdict", "issued_at", "replaces"),
            *("changes", "withdrawal_reason", "sha256", "key_name", "key_fingerprint", "public_url"),
            *("client", "model", "serial"),
        ]

    def get_public_url(self, document: Document) -> str:
        return public_url(document.public_path)


class _Filter(filters.FilterSet):  # type: ignore[misc]
    campaign = filters.NumberFilter()
    number = filters.CharFilter()
    kind = filters.ChoiceFilter(choices=Document.Kind.choices)
    status = filters.ChoiceFilter(choices=Status.choices, method="_with_status")

    def _with_status(self, rows: DocumentQuerySet, name: str, value: str) -> DocumentQuerySet:
        return rows.with_status(value)


class DocumentViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet[Document]):
    """Issued test reports and certificates. A client sees its own."""

    queryset = Document.objects.in_full()
    serializer_class = DocumentSerializer
    write_action = "document.sign"
    filterset_class = _Filter
    search_fields = SEARCHED

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(["get"], detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponseBase:
        return pdf_of(self.get_object())

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(["get"], detail=True)
    def results(self, request: Request, pk: str) -> HttpResponseBase:
        """The results as they were approved, with the `facts` beside them and the hashes of their `files`."""
        return issued_results(self.get_object(), "json")

    @extend_schema(responses={(200, _XLSX): OpenApiTypes.BINARY})
    @action(["get"], detail=True)
    def xlsx(self, request: Request, pk: str) -> HttpResponseBase:
        """The same results as a workbook."""
        return issued_results(self.get_object(), "xlsx")

    @extend_schema(request=ReasonSerializer)
    @action(["post"], detail=True)
    def withdraw(self, request: Request, pk: str) -> Response:
        """For good. A certificate goes with the report that it rests on."""
        document = self.get_object()
        withdraw_document(user=self.user, document=document, **valid_data(ReasonSerializer, request))
        return Response(self.get_serializer(document).data)
