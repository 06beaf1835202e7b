from io import BytesIO

from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from labsys.accounts.models import LabProfile

PROFILE = {"name": "North lab", "time_zone": "Europe/Oslo"}


def logo():
    Image.new("RGB", (60, 20)).save(content := BytesIO(), "PNG")
    return SimpleUploadedFile("logo.png", content.getvalue())


def saved():
    lab = LabProfile.objects.first() or LabProfile()
    return lab.name == "North lab", bool(lab.logo_id)


def test_one_save_keeps_the_name_and_the_logo(administrator, pages_as):
    pages = pages_as(administrator)
    pages.post("/lab/profile/", PROFILE | {"picture": logo()})
    pages.post("/lab/profile/", PROFILE)
    assert saved() == (True, True)
    pages.post("/lab/profile/", PROFILE | {"no_logo": "on"})
    assert saved() == (True, False)


def test_a_refused_key_saves_nothing_and_keeps_what_was_typed(administrator, pages_as):
    files = {"picture": logo(), "key": SimpleUploadedFile("key.p12", b"rubbish")}
    page = pages_as(administrator).post("/lab/profile/", PROFILE | files).text
    assert "no private key" in page and 'value="North lab"' in page
    assert saved() == (False, False)
