from typing import ClassVar
from zoneinfo import available_timezones

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator, URLValidator
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils import timezone

from labsys.accounts.permissions import LAB_ROLES, Role, actions_of
from labsys.records import ScopedQuerySet

# A user name may be an email address. It has no colon, which marks a station, and no space, which marks
# the throttle's other counters.
_USER_NAME = RegexValidator(
    r"^[\w.@+'!#$%&*/=?^`{|}~-]+\Z", "Use letters, digits and the signs of an email address, without spaces."
)


class ClientQuerySet(ScopedQuerySet["Client"]):
    client_path = "pk"


class Client(models.Model):
    """An organisation whose equipment the lab tests."""

    name = models.CharField(max_length=200)
    address = models.TextField(blank=True, max_length=1000)
    contact_name = models.CharField(max_length=200, blank=True)
    contact_email = models.EmailField(blank=True)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    objects = ClientQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(Lower("name"), name="client_name_unique")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("equipment:client", args=[self.pk])

    def clean(self) -> None:
        if Client.objects.filter(name__iexact=self.name).exclude(pk=self.pk).exists():
            raise ValidationError({"name": "A client with this name is already registered."})


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(username=(username or "").lower())


class User(AbstractBaseUser):
    """A member of the lab, with one or more lab roles, or of exactly one client, with none."""

    username = models.CharField("user name", max_length=150, unique=True, validators=[_USER_NAME])
    full_name = models.CharField(max_length=200, blank=True)
    email = models.EmailField(blank=True)
    lab_roles = models.JSONField(default=list, blank=True)
    client = models.ForeignKey(Client, models.PROTECT, null=True, blank=True, related_name="users")
    is_active = models.BooleanField("active", default=True)
    # An instrument PC's account. It has no role: its station's scope says what it may do.
    is_station = models.BooleanField(default=False, editable=False)
    # Each sign-in and each mailed link is bound to this number, so raising it ends them all.
    generation = models.PositiveIntegerField(default=0, db_default=0, editable=False)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = "username"

    class Meta:
        ordering = ["username"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(client__isnull=True) | models.Q(lab_roles=[]),
                name="client_user_has_no_lab_role",
            )
        ]

    def __str__(self) -> str:
        return self.full_name or self.username

    def get_absolute_url(self) -> str:
        return (
            self.station.get_absolute_url() if self.is_station else reverse("accounts:user", args=[self.pk])
        )

    def clean(self) -> None:
        self.username = self.normalize_username(self.username).lower()
        if not set(self.lab_roles) <= set(LAB_ROLES):
            raise ValidationError({"lab_roles": f"Lab roles are {', '.join(LAB_ROLES)}."})
        if self.client_id and self.lab_roles:
            raise ValidationError({"lab_roles": "A client's user holds no lab role. Clear one or the other."})
        if not self.client_id and not self.lab_roles:
            raise ValidationError({"lab_roles": "Choose at least one lab role, or else a client."})

    def get_session_auth_hash(self) -> str:
        return f"{super().get_session_auth_hash()}{self.generation or ''}"

    @property
    def roles(self) -> list[Role]:
        return [Role.CLIENT] if self.client_id else [role for role in LAB_ROLES if role in self.lab_roles]

    @property
    def standing(self) -> str:
        return f"Client: {self.client}" if self.client else ", ".join(role.label for role in self.roles)

    @property
    def is_unclaimed(self) -> bool:
        """It has yet to choose a password, or to come in through the lab's provider."""
        return not self.has_usable_password() and self.last_login is None

    @property
    def is_invited(self) -> bool:
        return self.is_active and self.is_unclaimed

    @property
    def live_tokens(self) -> models.QuerySet["ApiToken"]:
        return self.tokens.filter(revoked_at=None)

    @property
    def is_lab(self) -> bool:
        return self.client_id is None and bool(self.roles)

    @property
    def actions(self) -> set[str]:
        """All that this user may do. Templates ask `{% if "sample.edit" in user.actions %}`."""
        if not self.is_active:
            return set()
        return self.station.actions if self.is_station else actions_of(self.roles)


class ApiToken(models.Model):
    """Lets a script act as its user. Only the secret's hash is kept."""

    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    name = models.CharField(max_length=100)
    prefix = models.CharField(max_length=16, editable=False)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    last_used_at = models.DateTimeField(null=True, blank=True, editable=False)
    revoked_at = models.DateTimeField(null=True, blank=True, editable=False)

    class Meta:
        ordering = ["-pk"]
        verbose_name = "API token"

    def __str__(self) -> str:
        return f"{self.name} ({self.prefix}…)"


class SecondFactor(models.Model):
    """A user's authenticator app. `last_step` is the time step of the last code used."""

    user = models.OneToOneField(User, models.PROTECT, related_name="second_factor")
    secret = models.CharField(max_length=64)
    last_step = models.BigIntegerField()
    recovery = models.JSONField(default=list, help_text="The hashes of the recovery codes that are left.")
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Second factor of {self.user}"


class OutsideIdentity(models.Model):
    """Who a user is at an OpenID Connect provider."""

    user = models.OneToOneField(User, models.PROTECT, related_name="outside_identity")
    issuer = models.TextField()
    subject = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["issuer", "subject"], name="identity_linked_once")]

    def __str__(self) -> str:
        return f"{self.subject} at {self.issuer}"


class SignInAttempt(models.Model):
    """A recent attempt to sign in that has not succeeded."""

    username = models.CharField(max_length=150, db_index=True)
    address = models.CharField(max_length=64, db_index=True)
    at = models.DateTimeField(default=timezone.now, db_index=True)
    is_open = models.BooleanField(default=False, db_default=False, help_text="It is still being checked.")

    def __str__(self) -> str:
        return f"{self.username} from {self.address}"


class LabProfile(models.Model):
    """The lab as its reports name it. There is one row at most."""

    class TwoStep(models.TextChoices):
        OPTIONAL = "", "Each user chooses"
        STAFF = "staff", "Compulsory for the lab's staff"
        EVERYONE = "everyone", "Compulsory for staff and clients"

    name = models.CharField(max_length=200, default="Test laboratory")
    address = models.TextField(blank=True, max_length=1000)
    time_zone = models.CharField(
        max_length=64, default="UTC", help_text="Pages and reports show times in this zone."
    )
    accreditation = models.TextField(
        blank=True, max_length=500, help_text="Printed in the letterhead, such as the body and your number."
    )
    logo = models.ForeignKey("files.StoredFile", models.PROTECT, null=True, blank=True, related_name="+")
    independent_review = models.BooleanField(
        "whoever tested may not approve",
        default=True,
        help_text="A small lab may switch this off. Its reports and certificates then say so.",
    )
    traceable_evidence = models.BooleanField(
        "evidence must have an instrument and a time",
        default=False,
        help_text="Recommended. Results that rest on other evidence then cannot be approved or signed.",
    )
    timestamp_url = models.CharField(
        "timestamp authority",
        max_length=500,
        blank=True,
        validators=[URLValidator(["http", "https"])],
        help_text="Optional: the address of an RFC 3161 service, which is then called for every signature.",
    )
    two_step = models.CharField(
        "two-step sign-in",
        max_length=10,
        choices=TwoStep,
        blank=True,
        default="",
        db_default="",
        help_text="Whoever must have it, you included, sets it up before opening any other page. "
        "API tokens keep working.",
    )

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.time_zone not in available_timezones():
            raise ValidationError({"time_zone": "Name a time zone such as Europe/London or UTC."})

    def requires_two_step_of(self, user: User) -> bool:
        return self.two_step == self.TwoStep.EVERYONE or (self.two_step == self.TwoStep.STAFF and user.is_lab)

    @classmethod
    def current(cls) -> "LabProfile":
        return cls.objects.filter(pk=1).first() or cls(pk=1)
