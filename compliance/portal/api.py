from collections.abc import Callable
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from compliance.campaigns.judging import refresh_summaries
from compliance.campaigns.models import Campaign
from compliance.declarations.answers import checked_answers, usable_answers
from compliance.declarations.serializers import EffectSerializer, ProposalSerializer
from compliance.engine.judging import questions
from compliance.portal import answering, supplying
from compliance.portal import serializers as shapes
from compliance.portal.checklist import answers_of, checklist, effect_of_answers, unanswered
from compliance.portal.models import ClientRequest, Item, ItemFile
from compliance.portal.versions import request_version
from labsys.accounts.permissions import require
from labsys.rest.files import NamedFileViewSet
from labsys.rest.scoping import ScopedViewSet
from labsys.rest.serializers import ReasonSerializer, valid_data


class RequestViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet[ClientRequest]):
    """A client's requests for tests, each with the checklist of what the lab needs."""

    queryset = ClientRequest.objects.in_full()
    serializer_class = shapes.TestingRequestSerializer
    filterset_fields = ["client", "product", "campaign"]
    search_fields = ["model", "order_number"]

    def filter_queryset(self, queryset: Any) -> Any:
        refresh_summaries(Campaign.objects.visible_to(self.user).exclude(request=None))
        return super().filter_queryset(queryset)

    def _show(self, row: ClientRequest, status: int = 200) -> Response:
        return Response(self.get_serializer(self.get_queryset().get(pk=row.pk)).data, status=status)

    def _do(self, what: str, service: Callable[..., object], shape: type[Serializer[Any]]) -> Response:
        row = self.get_object()
        require(self.user, what)
        service(user=self.user, request=row, **valid_data(shape, self.request))
        return self._show(row)

    @extend_schema(request=shapes.TestTermsSerializer, responses={201: shapes.TestingRequestSerializer})
    def create(self, request: Request) -> Response:
        """A client opens a draft."""
        require(self.user, "request.make")
        terms = valid_data(shapes.TestTermsSerializer, request)
        return self._show(supplying.open_request(user=self.user, **terms), 201)

    @extend_schema(request=shapes.ChangedTermsSerializer)
    def update(self, request: Request, pk: str) -> Response:
        """A client changes its terms, until the lab has accepted something."""
        return self._do("request.make", supplying.change_request, shapes.ChangedTermsSerializer)

    @extend_schema(methods=["GET"], responses=shapes.RequestDeclarationSerializer)
    @extend_schema(
        methods=["PUT"], request=shapes.DraftAnswersSerializer, responses=shapes.RequestDeclarationSerializer
    )
    @action(["get", "put"], detail=True)
    def declaration(self, request: Request, pk: str) -> Response:
        """The standards' questions, and the answers so far. A client's PUT saves a draft."""
        if request.method == "PUT":
            self._do("request.make", supplying.save_declaration, shapes.DraftAnswersSerializer)
        row = self.get_object()
        definitions = row.definitions
        lines = checklist(row, with_drafts=not self.user.is_lab)
        values = answers_of(row, lines[0])
        declaration = {
            "values": usable_answers(definitions, values)[0],
            "open": [question.key for question in unanswered(definitions, values)],
            "questions": questions(definitions),
            "version": request_version(row, lines),
        }
        return Response(shapes.RequestDeclarationSerializer(declaration).data)

    @extend_schema(request=ProposalSerializer, responses=EffectSerializer)
    @action(["post"], detail=True)
    def effect(self, request: Request, pk: str) -> Response:
        """What these answers would do to the plan. Nothing is saved."""
        row = self.get_object()
        values = checked_answers(row.definitions, valid_data(ProposalSerializer, request)["values"])
        return Response(EffectSerializer(effect_of_answers(row, values, self.user)).data)

    @extend_schema(request=shapes.DraftDocumentSerializer)
    @action(["post"], detail=True)
    def documents(self, request: Request, pk: str) -> Response:
        """A client saves the draft of a document, or of the evidence for a waiver."""
        return self._do("request.make", supplying.save_document, shapes.DraftDocumentSerializer)

    @extend_schema(request=shapes.ItemKeySerializer)
    @action(["post"], detail=True)
    def discard(self, request: Request, pk: str) -> Response:
        """A client drops an item's draft."""
        return self._do("request.make", supplying.discard_draft, shapes.ItemKeySerializer)

    @extend_schema(request=shapes.RequestVersionSerializer)
    @action(["post"], detail=True)
    def submit(self, request: Request, pk: str) -> Response:
        """A client sends all its drafts to the lab."""
        return self._do("request.make", supplying.submit, shapes.RequestVersionSerializer)

    @extend_schema(request=ReasonSerializer)
    @action(["post"], detail=True)
    def close(self, request: Request, pk: str) -> Response:
        """A client withdraws it, or the lab declines it."""
        return self._do("request.close", supplying.close_request, ReasonSerializer)

    @extend_schema(request=shapes.FurtherItemSerializer)
    @action(["post"], detail=True)
    def ask(self, request: Request, pk: str) -> Response:
        """The lab asks for something further."""
        return self._do("request.answer", answering.ask_for, shapes.FurtherItemSerializer)

    @extend_schema(request=shapes.LabCommentSerializer)
    @action(["post"], detail=True)
    def accept(self, request: Request, pk: str) -> Response:
        """The lab takes the work on."""
        return self._do("request.answer", answering.accept_request, shapes.LabCommentSerializer)

    @extend_schema(request=shapes.ReceiptSerializer)
    @action(["post"], detail=True)
    def start(self, request: Request, pk: str) -> Response:
        """The lab receives the sample and starts the campaign. What is left out comes from the request."""
        return self._do("request.answer", answering.start_testing, shapes.ReceiptSerializer)

    @extend_schema(request=shapes.AskClientSerializer)
    @action(["post"], detail=False, url_path="for-campaign")
    def for_campaign(self, request: Request) -> Response:
        """The lab asks for the client's documents for a campaign that began without a request."""
        require(self.user, "request.answer")
        return self._show(
            answering.ask_client(user=self.user, **valid_data(shapes.AskClientSerializer, request))
        )


class RequestItemViewSet(mixins.RetrieveModelMixin, ScopedViewSet[Item]):
    """One version of something that a client supplies."""

    queryset = Item.objects.all()
    serializer_class = shapes.RequestItemSerializer
    write_action = "request.answer"

    def _decide(self, *, accept: bool) -> Response:
        item = self.get_object()
        answer = valid_data(shapes.LabCommentSerializer, self.request)
        answering.decide(user=self.user, item=item, accept=accept, **answer)
        return Response(self.get_serializer(item).data)

    @extend_schema(request=shapes.LabCommentSerializer)
    @action(["post"], detail=True)
    def accept(self, request: Request, pk: str) -> Response:
        """An accepted declaration becomes the product's next version, which the request's campaign takes."""
        return self._decide(accept=True)

    @extend_schema(request=shapes.LabCommentSerializer)
    @action(["post"], detail=True, url_path="return", url_name="return")
    def send_back(self, request: Request, pk: str) -> Response:
        """Returning takes a comment."""
        return self._decide(accept=False)


class RequestFileViewSet(NamedFileViewSet):
    """A client's file, exactly as it was uploaded."""

    queryset = ItemFile.objects.all()
