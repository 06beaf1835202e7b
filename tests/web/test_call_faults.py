"""A DSC call's fault on its measurement's page."""

from measurements.records.services import record_measurement
from measurements.simulation import dsc
from measurements.simulation.files import write_wav
from tests.analysis.test_dsc_closing import audio, closed_with


def test_the_page_lists_a_call_with_its_fault(tmp_path, engineer, sample, uploads, work, pages_as):
    sent = dsc.write_sent_list(dsc.standard_signal("VHF", 1), tmp_path / "sent.txt")
    heard = write_wav(audio(closed_with(0, 0)), tmp_path / "heard.wav")
    files = uploads(sent, heard)
    row = record_measurement(user=engineer, sample=sample, entry={"analysis": "dsc"}, files=files)
    work()
    warning, table = pages_as(engineer).get(row.get_absolute_url()).text.split("Calls (1)")
    assert "not closed properly" in warning
    assert "The two closing characters are 0 and 0" in table
