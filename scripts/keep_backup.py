"""Write this release's backup of a small simulated lab to tests/production/backups/. Run it for each release.

Later releases must restore every file there, so never replace that of a release that has been published.
"""

import os
import secrets
import tempfile
from pathlib import Path

import django
from django.core.files.base import ContentFile
from django.core.management import call_command

_KEPT = Path(__file__).parent.parent / "tests/production/backups"


def _fill() -> None:
    from compliance.campaigns.services import start_campaign
    from compliance.declarations.services import declare_for
    from equipment.services import create_client, create_product, create_sample
    from labsys.accounts.services import create_user
    from measurements.jobs.running import run
    from measurements.records.services import correct_measurement, record_measurement

    user = create_user(user=None, username="engineer", password=None, lab_roles=["engineer"])
    client = create_client(user=user, name="Simulated manufacturer Å")
    product = create_product(user=user, client=client, model="HB-100")
    sample = create_sample(user=user, product=product, serial="SIM-0001")
    campaign = start_campaign(user=user, sample=sample, standards=["en-302-961"])
    declare_for(user=user, campaign=campaign, values={"purpose": "operational", "category": 1})
    entry = {
        "quantity": "carrier_frequency",
        "uncertainty": "5 Hz",
        "temperature": "23 °C",
        "humidity": "45 %",
    }
    first = record_measurement(user=user, sample=sample, entry=entry | {"value": "121.509 MHz"})
    correct_measurement(
        user=user, measurement=first, entry=entry | {"value": "121.5009 MHz"}, reason="Mistyped"
    )
    scan = ContentFile(b"Frequency (Hz),Level (dBm)\n30000000,-90\n31000000,-70\n32000000,-85\n", "scan.csv")
    run(record_measurement(user=user, sample=sample, entry={"analysis": "spectrum"}, files=[scan]).ingestion)


with tempfile.TemporaryDirectory() as home:
    for name in [name for name in os.environ if name.startswith(("LABSYS_", "DATABASE_URL", "REDIS_URL"))]:
        del os.environ[name]
    # With its secret key in the environment, the lab has no key that could end up in the repository.
    os.environ |= {"LABSYS_HOME": home, "LABSYS_SECRET_KEY": secrets.token_hex(32)}
    os.environ["DJANGO_SETTINGS_MODULE"] = "labsys.settings"
    django.setup()
    call_command("migrate", verbosity=0)
    _fill()
    path = _KEPT / f"{django.conf.settings.LABSYS_VERSION}.zip"
    if path.exists():
        raise SystemExit(f"{path} exists. Raise the version, or delete the file if it has not been released.")
    call_command("backup", path)
    path.chmod(0o644)
