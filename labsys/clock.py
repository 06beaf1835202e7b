"""The lab's clock. Any time that names no zone is on it, whichever process asks."""

from datetime import datetime
from zoneinfo import ZoneInfo

from django.utils import timezone

from labsys.accounts.models import LabProfile
from labsys.dates import earliest, wall_time

__all__ = ["aware", "lab_now", "lab_zone", "wall_time"]


def lab_zone() -> ZoneInfo:
    return ZoneInfo(LabProfile.current().time_zone)


def lab_now() -> datetime:
    return wall_time(timezone.now(), lab_zone())


def aware(moment: datetime) -> datetime:
    return moment if moment.tzinfo else earliest(moment).replace(tzinfo=lab_zone())
