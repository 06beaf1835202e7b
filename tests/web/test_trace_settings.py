"""A file's several traces and their settings are stored, corrected and shown."""

import numpy as np
from django.core.files.uploadedfile import SimpleUploadedFile

from measurements.records.as_evidence import as_evidence
from measurements.records.services import record_measurement

FILE = b"""# RBW: 100 kHz
# VBW: 10 Hz
# Trace mode: Max hold
# Overload: yes
Frequency (MHz),Horizontal (dBm),Vertical (dBm)
30,-70,-60
40,-71,-61
50,-72,-62
"""


def test_the_traces_come_back_from_the_store_and_the_page_shows_their_settings(
    engineer, sample, work, pages_as
):
    files = [SimpleUploadedFile("scan.csv", FILE)]
    row = record_measurement(user=engineer, sample=sample, entry={"analysis": "spectrum"}, files=files)
    work()
    row = type(row).objects.get(pk=row.pk)
    horizontal, vertical = as_evidence(row).spectrum.traces
    assert (horizontal.polarisation, horizontal.flags, vertical.vbw_hz) == ("horizontal", ("overload",), 10)
    np.testing.assert_equal(vertical.level, [-60, -61, -62])
    page = pages_as(engineer).get(row.get_absolute_url()).content.decode()
    assert all(words in page for words in ("Video bandwidth", "10 Hz", "Max hold", "overload"))
