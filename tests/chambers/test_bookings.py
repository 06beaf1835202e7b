import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest
from django.utils import timezone

from equipment.bookings.models import Booking
from equipment.bookings.services import book
from equipment.instruments.services import register_instrument


def booking(instrument, start, end):
    times = {"start": f"2027-03-01T{start}:00Z", "end": f"2027-03-01T{end}:00Z"}
    return {"instrument": instrument, "purpose": "Dry heat", **times}


@pytest.mark.parametrize(
    ("start", "end", "status"),
    [
        ("06", "08", 201),
        ("16", "20", 201),
        ("07", "09", 400),
        ("15", "20", 400),
        ("10", "11", 400),
        ("01", "23", 400),
    ],
)
def test_a_clash_is_refused_and_a_neighbour_is_not(api, chamber, start, end, status):
    api.post("/api/v1/bookings/", booking(chamber.pk, "08", "16"))
    assert api.post("/api/v1/bookings/", booking(chamber.pk, start, end)).status_code == status


def test_moving_and_cancelling(api, chamber):
    first = api.post("/api/v1/bookings/", booking(chamber.pk, "08", "12")).json()["id"]
    second = api.post("/api/v1/bookings/", booking(chamber.pk, "12", "16")).json()["id"]
    longer = {"end": "2027-03-01T14:00Z"}
    assert (
        "CH-1 is booked from 2027-03-01 12:00 UTC"
        in api.patch(f"/api/v1/bookings/{first}/", longer).json()["error"]
    )
    api.post(f"/api/v1/bookings/{second}/cancel/")
    assert api.patch(f"/api/v1/bookings/{first}/", longer).json()["end"] == "2027-03-01T14:00:00Z"


def test_what_cannot_be_booked(api, chamber, engineer):
    analyser = register_instrument(user=engineer, code="SA-1", kind="analyser")
    for body, words in (
        (booking(analyser.pk, "08", "12"), "no chamber or shaker"),
        (booking(chamber.pk, "12", "08"), "end after it starts"),
        (booking(chamber.pk, "08", "12") | {"start": "2027-03-01T08:00"}, "no zone"),
    ):
        assert words in api.post("/api/v1/bookings/", body).json()["error"]


def test_the_calendar(chamber, pages_as, engineer, reviewer, acme_user):
    pages = pages_as(engineer)
    body = {
        "instrument": chamber.pk,
        "purpose": "Damp heat",
        "start": "2027-03-08T00:00",
        "end": "2027-03-11T12:00",
    }
    pages.post("/chambers/bookings/new/", body)
    refused = pages.post("/chambers/bookings/new/", body | {"purpose": "Mine"})
    assert "is booked from" in refused.text and 'value="Mine"' in refused.text
    row = Booking.objects.get()
    # The second Monday of the fortnight, for three and a half of its 14 days.
    assert pages.get("/chambers/?from=2027-03-03").context["lanes"] == [(chamber, [(row, 50, 25)])]
    assert pages_as(reviewer).post(f"{row.get_absolute_url()}cancel/").status_code == 403
    assert pages_as(acme_user).get("/chambers/").status_code == 403
    pages.post(f"{row.get_absolute_url()}cancel/")
    assert pages.get("/chambers/?from=2027-03-03").context["bookings"] == []


def test_home_shows_a_chamber_only_while_it_is_booked(chamber, pages_as, engineer):
    now, hour = timezone.now(), timedelta(hours=1)
    book(user=engineer, instrument=chamber, start=now - hour, end=now + hour, purpose="Salt mist")
    book(user=engineer, instrument=chamber, start=now + hour, end=now + 2 * hour, purpose="Cleaning")
    page = pages_as(engineer).get("/").text
    assert "Salt mist" in page and "Cleaning" not in page


@pytest.mark.slow
def test_of_eight_who_book_at_once_one_gets_the_chamber(demo_server):
    headers = {"Authorization": f"Bearer {demo_server.token('engineer')}", "Content-Type": "application/json"}

    def send(route, body):
        try:
            with urlopen(
                Request(f"{demo_server.url}/api/v1/{route}/", json.dumps(body).encode(), headers)
            ) as response:
                return response.status, json.load(response)
        except HTTPError as error:
            with error:
                return error.code, json.load(error)

    chamber = send("instruments", {"code": "CH-RACE", "kind": "chamber"})[1]["id"]
    with ThreadPoolExecutor(8) as pool:
        answers = pool.map(lambda n: send("bookings", booking(chamber, f"0{n}", "12"))[0], range(8))
    assert sorted(answers) == [201] + [400] * 7


def test_the_form_suggests_the_first_time_for_which_the_chamber_is_free(chamber, engineer, pages_as):
    for start, end in ((6, 12), (14, 20)):
        times = {
            "start": datetime(2099, 3, 2, start, tzinfo=UTC),
            "end": datetime(2099, 3, 2, end, tzinfo=UTC),
        }
        book(user=engineer, instrument=chamber, purpose="Other", **times)
    for hours, free in ((2, 12), (3, 20)):
        url = f"/chambers/bookings/new/?instrument={chamber.pk}&day=2099-03-02&hours={hours}"
        assert pages_as(engineer).get(url).context["form"]["start"].value() == datetime(2099, 3, 2, free)


def test_a_lab_without_a_chamber_is_led_to_register_one(engineer, pages_as):
    assert "Register one" in pages_as(engineer).get("/chambers/bookings/new/", follow=True).text
