import pytest

from compliance.demo import loading
from labsys.accounts.models import Client, LabProfile
from labsys.accounts.services import update_lab

pytestmark = pytest.mark.django_db


@pytest.fixture
def load(monkeypatch):
    monkeypatch.setattr(loading, "_demos", tuple)
    return lambda: list(loading.load_demo())


def test_the_demos_lab_and_client_have_addresses_that_are_plainly_simulated(load):
    load()
    assert "Simulated" in LabProfile.current().address and "Simulated" in Client.objects.get().address


def test_the_demo_leaves_a_labs_own_letterhead_alone(load):
    update_lab(user=None, name="Our lab")
    load()
    assert (LabProfile.current().name, LabProfile.current().address) == ("Our lab", "")
