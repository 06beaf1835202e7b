from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import generics, mixins, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from labsys.accounts.invitations import invite, update_and_invite
from labsys.accounts.models import Client, User
from labsys.rest.scoping import VisibleRelatedField
from labsys.rest.versions import VersionField, take_version
from labsys.web.views import acting_user


class MeSerializer(serializers.ModelSerializer[User]):
    roles = serializers.ListField(child=serializers.CharField(), read_only=True)

    class Meta:
        model = User
        fields = ["id", "username", "full_name", "email", "roles", "client"]


class Me(generics.RetrieveAPIView[User]):
    """The user whom the token or the session stands for."""

    serializer_class = MeSerializer

    def get_object(self) -> User:
        return acting_user(self.request)


class UserSerializer(serializers.ModelSerializer[User]):
    lab_roles = serializers.ListField(child=serializers.CharField(), required=False)
    client = VisibleRelatedField(queryset=Client.objects.all(), required=False, allow_null=True)
    is_invited = serializers.BooleanField(read_only=True)
    version = VersionField(("full_name", "email", "lab_roles", "client_id", "is_active"))

    class Meta:
        model = User
        fields = [
            *("id", "username", "full_name", "email", "lab_roles", "client"),
            *("is_active", "is_invited", "version"),
        ]
        extra_kwargs = {
            "username": {"required": False, "help_text": "It can change until the first sign-in."}
        }

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        take_version(attrs, self)
        return attrs


class InvitationSerializer(UserSerializer):
    email = serializers.EmailField(max_length=150)
    link = serializers.CharField(read_only=True, help_text="With which to choose a password, for 7 days.")

    class Meta(UserSerializer.Meta):
        fields = [*UserSerializer.Meta.fields, "link"]
        read_only_fields = ["username", "is_active"]


class UserViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet[User]):
    """The lab's people and its clients', for an administrator."""

    queryset = User.objects.filter(is_station=False)
    serializer_class = UserSerializer
    lookup_value_regex = r"\d{1,18}"
    filterset_fields = ["client", "is_active"]
    search_fields = ["username", "full_name", "email"]

    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        acting_user(request, "user.manage")

    @extend_schema(request=InvitationSerializer, responses={201: InvitationSerializer})
    def create(self, request: Request) -> Response:
        """Invite someone, with lab roles or as a client's user."""
        sent = InvitationSerializer(data=request.data, context={"request": request})
        sent.is_valid(raise_exception=True)
        account, link = invite(user=acting_user(request), **sent.validated_data)
        return Response(self.get_serializer(account).data | {"link": link}, status=201)

    def partial_update(self, request: Request, pk: str) -> Response:
        """Changing the address of an open invitation voids it and mails a new one."""
        account = self.get_object()
        sent = self.get_serializer(account, data=request.data, partial=True)
        sent.is_valid(raise_exception=True)
        update_and_invite(user=acting_user(request), account=account, **sent.validated_data)
        return Response(self.get_serializer(account).data)


_router = SimpleRouter()
_router.register("users", UserViewSet)
urlpatterns = [path("me/", Me.as_view(), name="me"), *_router.urls]
