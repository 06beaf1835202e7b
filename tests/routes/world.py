"""A lab with one object of every kind, all of which belong to one client."""

import io
from datetime import timedelta

from django.core.files.base import ContentFile
from django.utils import timezone
from PIL import Image

from compliance import models
from compliance.campaigns.judging import judge
from compliance.exposures.services import record_exposure
from compliance.grid.imports import import_plan
from compliance.inbox.services import receive_upload
from compliance.library.services import adopt_definition, load_definition
from compliance.portal import answering, supplying
from compliance.runs.services import start_run
from compliance.waivers.services import authorise_deviation, submit_waiver
from equipment.bookings.services import book
from equipment.instruments import services as instruments
from equipment.samples import services as samples
from equipment.services import create_product, create_sample
from labsys.accounts import invitations
from labsys.accounts.services import update_lab
from labsys.accounts.tokens import create_token
from labsys.audit.models import AuditEntry
from labsys.files.store import store
from labsys.webhooks.services import add_webhook
from measurements.jobs.running import run
from measurements.models import SavedAnswers
from measurements.records.services import record_measurement
from measurements.setups.services import create_setup
from measurements.stations.services import add_station, issue_token
from tests.issuing.lab import BAD, DEFINITION, Lab

# In the name or text of whatever is the client's, and of whatever is the lab's alone.
CLIENTS, LABS = "AcmeSecret", "LabSecret"

_EXPOSED = (
    DEFINITION
    + """
[[clause]]
number = "7"
title = "Storage"

[[clause.check]]
kind = "chamber"
waivable = true
profile = [{ stages = [{ temperature = "55 °C", at_least = "1 h" }] }]

[[document]]
key = "manual"
title = "Manual"
clauses = ["4"]
""".encode()
)


def _file(name, text):
    return ContentFile(text.encode(), name)


def _picture():
    Image.new("RGB", (8, 8)).save(content := io.BytesIO(), "PNG")
    return ContentFile(content.getvalue(), f"{CLIENTS}.png")


def build(people):
    """The objects' ids by the names that routes.txt uses, and the station's token."""
    engineer, administrator, owner = (people[name] for name in ("engineer", "administrator", "owner"))
    lab = Lab(administrator, engineer, people["reviewer"], people["signatory"])
    owner.client.name = f"{CLIENTS} Ltd"
    owner.client.save()
    product = create_product(user=engineer, client=owner.client, model=CLIENTS)
    issued, sample = (create_sample(user=engineer, product=product, serial=f"{CLIENTS}-{n}") for n in (1, 2))
    document = lab.issue(lab.tested(issued))[0]
    text = load_definition(user=administrator, content=_EXPOSED)
    adopt_definition(user=administrator, standard="house-rule", text=text, reason="For tests")
    campaign = lab.start(sample)
    station = add_station(
        user=engineer, name=LABS, scopes=["points", "measurements", "verdicts", "chambers"], samples=[sample]
    )
    rows = _register(engineer, sample) | _custody(engineer, sample) | _evidence(lab, campaign, station)
    rows |= _paperwork(people, campaign)
    lab.start(  # The other client has something too, so that its lists are not empty.
        create_sample(
            user=engineer,
            product=create_product(user=engineer, client=people["other"].client, model="Other"),
            serial="1",
        )
    )
    secret = issue_token(user=engineer, station=station)
    upload, _ = receive_upload(
        user=station.account, files=[_file(f"{LABS}.csv", "a,b\n1,2\n")], sample=sample
    )
    run(upload)
    invited, link = invitations.invite(user=administrator, email="new@example.org", lab_roles=["assessor"])
    update_lab(user=administrator, logo=store(_picture()))
    rows |= {
        "client": owner.client,
        "product": product,
        "sample": sample,
        "campaign": campaign,
        "document": document,
        "definition": text,
        "station": station,
        "station_token": station.account.tokens.get(),
        "upload": upload,
        "upload_file": upload.files.get(),
        "user": invited,
        "token": create_token(user=owner, name=CLIENTS)[0],
        "webhook": add_webhook(user=administrator, url="http://127.0.0.1/never-called"),
        "entry": AuditEntry.objects.first(),
    }
    campaign.refresh_from_db()
    assert judge(campaign).evaluation.verdict == "fail"
    words = {
        "standard": "house-rule",
        "verification": document.token,
        "invitation": link.split("/")[-2],
        "reset": invitations._path(invitations.RESET, invited).split("/")[-2],
    }
    return {name: row.pk for name, row in rows.items()} | words, secret


def _register(user, sample):
    now, today = timezone.now(), timezone.localdate()
    chamber = instruments.register_instrument(user=user, code=LABS, kind="chamber")
    cable = instruments.register_instrument(user=user, code=f"{LABS}-2", kind="cable")
    calibration = instruments.add_calibration(
        user=user,
        instrument=cable,
        calibrated_on=today - timedelta(9),
        due_on=today + timedelta(9),
        certificate=_file("certificate.pdf", LABS),
        table=_file("loss.csv", LABS),
        correction={"points": [[100e6, 1], [500e6, 3]], "unit": "dB"},
    )
    term = {"name": "Reference", "value": "6 Hz", "distribution": "normal", "k": 2}
    budget = {"quantities": ["carrier_frequency"], "unit": "Hz", "terms": [term]}
    day = {"start": now + timedelta(1), "end": now + timedelta(2)}
    return {
        "instrument": chamber,
        "calibration": calibration,
        "outage": instruments.take_out_of_service(
            user=user, instrument=cable, cause="faulty", start=now, note=LABS
        ),
        "booking": book(user=user, instrument=chamber, purpose=LABS, sample=sample, **day),
        "setup": create_setup(user=user, name=LABS, definition={"budget": [budget]}),
        "saved_answers": SavedAnswers.objects.create(instrument=chamber, layout="1", keys={}, saved_by=user),
    }


def _custody(user, sample):
    return {
        "photograph": samples.add_photographs(user=user, sample=sample, files=[_picture()])[0],
        "modification": samples.record_modification(user=user, sample=sample, description=CLIENTS),
        "battery": samples.fit_battery_set(user=user, sample=sample, label=CLIENTS),
        "movement": samples.move_sample(user=user, sample=sample, place=CLIENTS),
    }


def _evidence(lab, campaign, station):
    user, sample = lab.engineer, campaign.sample
    lab.measure(sample, BAD)
    trace = _file(f"{LABS}.csv", "Frequency (Hz),Level (dBm)\n1000000,-50\n2000000,-40\n3000000,-60\n")
    measurement = record_measurement(user=station.account, sample=sample, entry={}, files=[trace])
    run(measurement.job)
    log = _file(
        f"{LABS}.csv", "Time,Air (°C)\n2026-02-17 08:00,23\n2026-02-17 09:00,55\n2026-02-17 10:00,23\n"
    )
    exposure = record_exposure(user=user, sample=sample, entry={"clause": "7"}, logs=[log])
    run(exposure.job)
    inspection = lab.inspect(campaign, conforms=False, evidence=LABS, files=[_file("seen.txt", LABS)])
    deviation = {"standard": "house-rule", "clause": "7", "reason": LABS}
    return {
        "plan_import": import_plan(
            user=user, campaign=campaign, file=_file(LABS, "quantity,value\nbuoyancy,6 %")
        ),
        "measurement": measurement,
        "raw_file": measurement.files.get(),
        "exposure": exposure,
        "exposure_file": exposure.files.get(),
        "inspection": inspection,
        "attachment": inspection.files.get(),
        "run": start_run(user=user, campaign=campaign, entry={"clause": "7"}, despite_warnings=True),
        "deviation": authorise_deviation(user=lab.reviewer, campaign=campaign, **deviation),
    }


def _paperwork(people, campaign):
    owner, engineer = people["owner"], people["engineer"]
    request, manual = answering.ask_client(user=engineer, campaign=campaign), _file("manual.txt", CLIENTS)
    item = supplying.save_document(user=owner, request=request, key="document-manual", files=[manual])
    supplying.submit(user=owner, request=request)
    evidence = [_file("alloy.txt", CLIENTS)]
    waiver = submit_waiver(user=owner, campaign=campaign, standard="house-rule", clause="7", files=evidence)
    # Stand-ins for what a worker would take seconds to make.
    made, done = store(_file("made", LABS)), {"state": "done", "requested_by": engineer, "campaign": campaign}
    stated = judge(campaign).evaluation.as_json()
    return {
        "request": request,
        "item": item,
        "item_file": item.files.get(),
        "waiver": waiver,
        "waiver_file": waiver.files.get(),
        "draft": models.Draft.objects.create(pdf=made, **done),
        "pack": models.Pack.objects.create(archive=made, verdict="fail", **done),
        "verdict_change": models.VerdictChange.objects.create(
            campaign=campaign, upgraded_at=timezone.now(), terms={}, compared_revision=0, verdict_after="fail"
        ),
        "pack_import": models.PackImport.objects.create(name=LABS, archive=made, stated=stated, **done),
    }
