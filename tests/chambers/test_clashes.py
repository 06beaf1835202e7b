"""A chamber has one temperature and a sample is in one place. A chamber that fails in mid-run is told of."""

from datetime import date, timedelta

import pytest
from django.db.models import F
from django.utils import timezone

from compliance.campaigns.services import start_campaign
from compliance.models import Alert, Run
from compliance.runs.services import append_readings, end_run, start_run
from compliance.runs.watching import watch_all
from equipment.bookings.services import book, cancel_booking, change_booking
from equipment.instruments.services import add_calibration, register_instrument, take_out_of_service
from equipment.services import create_sample
from labsys.errors import InputError
from labsys.mail.models import Letter

HOT, DAMP, COLD = "7.5.2", "7.5.3", "7.5.4"


@pytest.fixture
def second_chamber(engineer):
    row = register_instrument(user=engineer, code="CH-2", kind="chamber")
    add_calibration(user=engineer, instrument=row, calibrated_on=date(2025, 1, 1), due_on=date(2099, 1, 1))
    return row


@pytest.fixture
def neighbour(campaign, engineer):
    sample = create_sample(user=engineer, product=campaign.sample.product, serial="2")
    return start_campaign(user=engineer, sample=sample, standards=["en-302-961"])


@pytest.fixture
def begin(engineer, chamber, second_chamber):
    def start(campaign, clause, *names, confirmed=True):
        entry = {"clause": clause, "instrument": list(names)}
        return start_run(user=engineer, campaign=campaign, entry=entry, despite_warnings=confirmed)

    return start


def test_hot_and_cold_cannot_share_a_chamber_even_when_confirmed(campaign, neighbour, begin, engineer):
    hot = begin(campaign, HOT, "CH-1")
    with pytest.raises(
        InputError, match=f"CH-1 is in use for {hot.reference} Dry heat .* another temperature"
    ):
        begin(neighbour, COLD, "ch-1")
    end_run(user=engineer, run=hot)
    begin(neighbour, COLD, "CH-1")


def test_samples_share_a_chamber_for_one_test_and_a_logger_for_any(campaign, neighbour, begin, engineer):
    register_instrument(user=engineer, code="LOG-1", kind="logger", needs_calibration=False)
    begin(campaign, HOT, "CH-1", "LOG-1")
    end_run(user=engineer, run=begin(neighbour, HOT, "CH-1", confirmed=False))
    end_run(user=engineer, run=begin(neighbour, COLD, "CH-2", "LOG-1"))
    with pytest.raises(InputError, match="which is another test"):  # A battery run may be hot or cold.
        begin(neighbour, "5.2", "CH-1", confirmed=False)


@pytest.mark.parametrize(("clause", "names"), [(HOT, ["CH-2"]), (COLD, []), (DAMP, ["CH-2"])])
def test_a_sample_cannot_run_in_two_places(campaign, begin, clause, names):
    begin(campaign, HOT, "CH-1")
    with pytest.raises(InputError, match="cannot be in both tests"):
        begin(campaign, clause, *names)
    assert Run.objects.count() == 1


def test_the_page_says_why(campaign, neighbour, begin, pages_as, engineer):
    begin(campaign, HOT, "CH-1")
    url = f"/campaigns/{neighbour.pk}/runs/new/?standard=en-302-961&clause={COLD}"
    body = {"responsible": engineer.pk, "despite_warnings": "on", "instrument": "CH-1"}
    assert "at another temperature" in pages_as(engineer).post(url, body).text


def test_a_sample_cannot_be_booked_into_two(engineer, sample, chamber, second_chamber):
    now, hour = timezone.now(), timedelta(hours=1)
    same = {"user": engineer, "sample": sample, "purpose": "Test"}
    first = book(instrument=chamber, start=now, end=now + 2 * hour, **same)
    with pytest.raises(InputError, match="is booked into CH-1 from"):
        book(instrument=second_chamber, start=now + hour, end=now + 3 * hour, **same)
    following = book(instrument=second_chamber, start=now + 2 * hour, end=now + 3 * hour, **same)
    with pytest.raises(InputError, match="is booked into CH-2 from"):
        change_booking(user=engineer, booking=first, end=now + 3 * hour)
    cancel_booking(user=engineer, booking=first)
    change_booking(user=engineer, booking=following, start=now)


def test_a_fault_and_a_silence_are_told_although_an_excursion_is_open(
    campaign, begin, engineer, chamber, pages_as
):
    engineer.email = "engineer@example.org"
    engineer.save()
    run, first = begin(campaign, HOT, "CH-1"), timezone.now() - timedelta(minutes=150)
    readings = [
        {
            "time": (first + timedelta(minutes=m)).isoformat(),
            "values": {"Air": f"{min(23 + m * 0.8, 95):g} °C"},
        }
        for m in range(0, 150, 5)
    ]
    append_readings(user=engineer, run=run, readings=readings)
    assert "Air 95 °C" in Letter.objects.get().text
    take_out_of_service(
        user=engineer,
        instrument=chamber,
        cause="faulty",
        note="Stuck relay",
        start=first + timedelta(minutes=20),
    )
    Run.objects.update(heard_at=F("heard_at") - timedelta(minutes=20))
    Alert.objects.update(mailed_at=F("mailed_at") - timedelta(minutes=11))
    watch_all()
    watch_all()
    assert (Alert.objects.filter(over_at=None).count(), Letter.objects.count()) == (3, 2)
    for text in (Letter.objects.latest("pk").text, pages_as(engineer).get(run.get_absolute_url()).text):
        assert "CH-1 was faulty from" in text and "has sent nothing for 20 min" in text
