"""Taking over the instruments and set-ups of a campaign that comes from another installation."""

from collections.abc import Callable, Iterator, Mapping
from itertools import count
from typing import Any

from django.db import transaction

from equipment.instruments import services
from equipment.instruments.history import History, key_of
from equipment.instruments.models import Instrument
from labsys.accounts.models import User
from labsys.clock import aware, lab_zone
from labsys.validation import listed, validate
from measurements.setups.models import Setup, SetupVersion, split_label
from measurements.setups.services import create_setup, retire_setup

_Table = Mapping[str, Any]
_NAMING_KEYS = ("instrument", "instruments", "chain", "applied")


@transaction.atomic
def adopt_tables(*, user: User, tables: _Table) -> Callable[[_Table], dict[str, Any]]:
    """Register a campaign file's `[[instrument]]` and `[[setup]]` apart from the lab's own.

    The function returned gives a `[[measurement]]` or `[[exposure]]` the names that they have here. A
    measurement also keeps the time at which its instruments were used.
    """
    instruments = {
        key_of(history.name): _instrument(user, history).code
        for history in (validate(History, table) for table in listed(tables.get("instrument", ())))
    }
    setups: dict[str, str] = {}

    def rename(typed: _Table) -> dict[str, Any]:
        renamed = dict(typed)
        for key in renamed.keys() & _NAMING_KEYS:
            renamed[key] = [instruments.get(key_of(name), name) for name in listed(renamed[key])]
        if label := renamed.get("setup"):
            renamed["setup"] = setups.get(key_of(label), label)
        if not renamed.keys() & {"quantity", "analysis", "file"}:
            renamed.pop("used_at", None)
        return renamed

    for table in listed(tables.get("setup", ())):
        definition = rename(table)
        name = definition.pop("name")
        setups[key_of(name)] = str(_setup(user, split_label(name)[0], definition))
    return rename


def _names(name: str) -> Iterator[str]:
    for number in count(1):
        yield f"{name[:42]} (imported{f' {number}' if number > 1 else ''})".replace(";", ",")


def _instrument(user: User, history: History) -> Instrument:
    for code in _names(history.name):
        if not (row := Instrument.objects.named(code)):
            break
        if row.imported and validate(History, row.as_table(lab_zone()) | {"name": history.name}) == history:
            return row
    row = services.register_instrument(
        user=user,
        code=code,
        kind=history.kind,
        name=history.description[:200],
        needs_calibration=history.needs_calibration,
        imported=True,
    )
    for each in history.calibration:
        table = {"points": [list(point) for point in each.points], "unit": each.unit} if each.points else {}
        calibration = services.add_calibration(
            user=user,
            instrument=row,
            calibrated_on=each.date,
            due_on=each.due,
            number=each.number,
            laboratory=each.laboratory,
            correction={"value": str(each.value)} if each.value else table,
        )
        if each.withdrawn:
            services.withdraw_calibration(user=user, calibration=calibration, reason="As imported")
    for down in history.outage:
        start, end = aware(down.start), down.end and aware(down.end)
        services.take_out_of_service(
            user=user, instrument=row, cause=down.cause, start=start, end=end, note="As imported"
        )
    return row


def _setup(user: User, name: str, definition: dict[str, Any]) -> SetupVersion:
    for free in _names(name):
        if not (row := Setup.objects.filter(key=key_of(free)).first()):
            break
        if row.latest.definition == definition:
            return row.latest
    row = create_setup(user=user, name=free, definition=definition)
    retire_setup(user=user, setup=row)
    return row.latest
