from datetime import UTC, datetime
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction

from equipment.services import create_client, update_sample
from labsys.accounts.services import update_lab
from labsys.audit.changes import changed
from labsys.audit.models import AuditEntry
from labsys.audit.trail import check_chain
from labsys.errors import InputError


@pytest.fixture
def unguarded(engineer):
    """Three entries, as someone finds them who has the database's keys and has dropped its triggers."""
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            for verb in ("update", "delete"):
                cursor.execute(f"DROP TRIGGER audit_auditentry_no_{verb}")
        else:
            cursor.execute("DROP TRIGGER append_only ON audit_auditentry")
    for name in "ABC":
        create_client(user=engineer, name=name)
    return AuditEntry.objects


def test_an_edit_records_who_before_after_and_why(engineer, sample):
    update_sample(user=engineer, sample=sample, serial="0002", condition="", reason="Misread label")
    entry = AuditEntry.objects.first()
    assert (entry.actor, entry.action, entry.reason) == ("engineer", "sample.edited", "Misread label")
    assert (entry.before, entry.after) == ({"serial": "0001"}, {"serial": "0002"})


def test_a_refused_or_empty_edit_leaves_no_entry(engineer, sample):
    count = AuditEntry.objects.count()
    update_sample(user=engineer, sample=sample, serial="0001")
    with pytest.raises(InputError):
        update_sample(user=engineer, sample=sample, serial="")
    assert AuditEntry.objects.count() == count


def test_the_database_refuses_to_change_or_delete_an_entry(sample):
    for attempt in (lambda: AuditEntry.objects.update(actor="other"), AuditEntry.objects.all().delete):
        with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
            attempt()
    assert check_chain()[0] == 2


def test_the_command_reports_an_intact_trail(sample):
    output = StringIO()
    call_command("check_audit", stdout=output)
    assert f"intact. Entries: 2. Last hash: {AuditEntry.objects.first().hash}" in output.getvalue()


@pytest.mark.parametrize("field", ["actor", "action", "target", "target_name", "after_json", "reason"])
def test_a_changed_entry_is_found(unguarded, field):
    unguarded.filter(number=2).update(**{field: "{}"})
    with pytest.raises(CommandError, match="entry 2 was changed"):
        call_command("check_audit")


def test_a_changed_entry_with_a_new_hash_is_found_by_the_next(unguarded):
    entry = unguarded.get(number=2)
    entry.actor = "other"
    unguarded.filter(number=2).update(actor="other", hash=entry.content_hash())
    with pytest.raises(CommandError, match="entry 3 does not follow"):
        call_command("check_audit")


def test_a_removed_entry_is_found(unguarded):
    unguarded.filter(number=2).delete()
    with pytest.raises(CommandError, match="entry 2 is missing"):
        call_command("check_audit")


def test_a_cut_off_end_is_found_with_a_hash_noted_earlier(unguarded):
    _, noted = check_chain()
    unguarded.filter(number=3).delete()
    with pytest.raises(CommandError, match="cut short"):
        call_command("check_audit", known_hash=noted)


def test_staff_read_the_trail_and_clients_do_not(sample, assessor, acme_user, pages_as, api_as):
    found = pages_as(assessor).get("/audit/", {"q": "sample"}).text
    assert "Sample received" in found
    assert "Product registered" not in found
    assert api_as(assessor).get("/api/v1/audit/", {"action": "sample.received"}).data["count"] == 1
    assert pages_as(acme_user).get("/audit/").status_code == 403
    assert api_as(acme_user).get("/api/v1/audit/").data["count"] == 0
    assert "Sample received" not in pages_as(acme_user).get(sample.get_absolute_url()).text


def test_the_trail_is_read_by_whole_days_on_the_labs_clock(
    administrator, assessor, pages_as, api_as, monkeypatch
):
    update_lab(user=administrator, time_zone="Pacific/Auckland")
    for hour, name in ((10, "Late on the 3rd"), (11, "Early on the 4th")):  # March has UTC+13 there.
        with monkeypatch.context() as patch:
            patch.setattr("django.utils.timezone.now", lambda h=hour: datetime(2020, 3, 3, h, 30, tzinfo=UTC))
            create_client(user=administrator, name=name)

    def names(**period):
        return [entry.target_name for entry in pages_as(assessor).get("/audit/", period).context["page"]]

    assert names(until="2020-03-03") == ["Late on the 3rd"]
    assert names(since="2020-03-04", until="2020-03-04") == ["Early on the 4th"]
    assert names(since="03/04/2020") == names(since="0001-01-01") == []
    assert "year-month-day" in pages_as(assessor).get("/audit/", {"since": "03/04/2020"}).text
    found = api_as(assessor).get("/api/v1/audit/", {"until": "2020-03-03T11:00Z"}).data["results"]
    assert [entry["target_name"] for entry in found] == ["Late on the 3rd"]
    for odd in ("03/04/2020", "0001-01-01T00:00+14:00", "9999-12-31T23:59-14:00"):
        assert api_as(assessor).get("/api/v1/audit/", {"until": odd}).status_code == 400


def test_a_change_deep_in_a_record_is_shown_alone():
    def setup(size):
        parts = [{"name": "Cable", "half_width": "0.2 dB"}, {"name": "Mismatch", "half_width": size}]
        return {"budgets": [{"quantities": ["erp"], "contributions": parts}], "files": {"run_1.csv": size}}

    assert changed(setup("0.3 dB"), setup("0.5 dB")) == [
        (
            "budgets › 1 › contributions › 2",
            "name: Mismatch, half width: 0.3 dB",
            "name: Mismatch, half width: 0.5 dB",
        ),
        ("files › run_1.csv", "0.3 dB", "0.5 dB"),
    ]
    assert changed({"cable_loss": "9 dB", "sealed": True}, {"sealed": True}) == [("cable loss", "9 dB", "")]
