"""The simulated lab's instruments and set-ups. Each is registered when a demo first names it."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import numpy as np
from django.core.files.base import ContentFile
from django.utils import timezone

from equipment.instruments.models import Instrument
from equipment.instruments.services import add_calibration, register_instrument
from labsys.accounts.models import User
from labsys.figures.description import Values
from labsys.validation import listed
from measurements.evidence import QUANTITIES, levels
from measurements.setups.models import Setup
from measurements.setups.services import create_setup

ANALYSER, RECORDER = "SIM-SA-01", "SIM-RX-01"
FIXTURE, SITE, IQ_BENCH = "Simulated test fixture", "Simulated 3 m site", "Simulated IQ bench"
CLIMATIC, SALT_MIST, SOLAR, SHAKER = "SIM-CH-01", "SIM-CH-02", "SIM-CH-03", "SIM-SH-01"
KIT, MAGNETOMETER = "SIM-KIT-01", "SIM-MAG-01"

_GENERATOR = "SIM-SG-01"
_CABLE = [[30e6, 0.3], [100e6, 0.5], [300e6, 0.9], [1000e6, 1.7], [2000e6, 2.5]]
_ANTENNA = [[30e6, 18.4], [80e6, 8.1], [150e6, 11.0], [300e6, 13.6], [600e6, 19.2], [1e9, 23.4], [2e9, 28.9]]
_PREAMPLIFIER = [[10e6, 30.4], [500e6, 30.0], [2000e6, 28.6]]
_KNOWN: dict[str, tuple[str, str, dict[str, Any]]] = {
    ANALYSER: ("analyser", "Simulated spectrum analyser", {}),
    RECORDER: ("receiver", "Simulated IQ recorder", {}),
    _GENERATOR: ("generator", "Simulated signal generator", {}),
    KIT: ("other", "Simulated multimeter, timer and gauges", {}),
    MAGNETOMETER: ("logger", "Simulated magnetometer", {}),
    CLIMATIC: ("chamber", "Simulated climatic chamber", {}),
    SALT_MIST: ("chamber", "Simulated salt mist chamber", {}),
    SOLAR: ("chamber", "Simulated solar chamber", {}),
    SHAKER: ("shaker", "Simulated shaker", {}),
    "SIM-ANT-01": ("antenna", "Simulated broadband antenna", {"points": _ANTENNA, "unit": "dB/m"}),
    "SIM-CBL-01": ("cable", "Simulated cable, 10 m", {"points": _CABLE, "unit": "dB"}),
    "SIM-PRE-01": ("preamplifier", "Simulated preamplifier", {"points": _PREAMPLIFIER, "unit": "dB"}),
    "SIM-ATT-01": ("attenuator", "Simulated attenuator", {"value": "10 dB"}),
}


def _term(name: str, value: str, distribution: str = "rectangular") -> dict[str, str]:
    return {"name": name, "value": value, "distribution": distribution} | (
        {"k": "2"} if distribution == "normal" else {}
    )


_SETUPS: dict[str, dict[str, Any]] = {
    FIXTURE: {
        "instruments": [ANALYSER],
        "chain": ["SIM-ATT-01"],
        "budget": [
            {
                "name": "Power in the fixture",
                "quantities": ["fixture_power", "fixture_cw_power"],
                "unit": "dB",
                "terms": [
                    _term("Analyser's level", "0.3 dB", "normal"),
                    _term("Attenuator", "0.1 dB", "normal"),
                    _term("Mismatch", "0.2 dB", "u-shaped"),
                    _term("Seating of the sample", "0.2 dB"),
                ],
            }
        ],
    },
    SITE: {
        "instruments": [ANALYSER],
        "chain": ["SIM-ANT-01", "SIM-CBL-01", "SIM-PRE-01"],
        "result": "erp",
        "distance": "3 m",
        "site_gain": "0 dB",
        "budget": [
            {
                "name": "Radiated emissions",
                "quantities": ["spectrum", "spurious_power"],
                "unit": "dB",
                "terms": [
                    _term("Analyser's level", "0.5 dB", "normal"),
                    _term("Antenna factor", "1.2 dB", "normal"),
                    _term("Cable and preamplifier", "0.4 dB", "normal"),
                    _term("Mismatch", "0.7 dB", "u-shaped"),
                    _term("Imperfection of the site", "2.5 dB", "triangular"),
                    {
                        "name": "Repeatability",
                        "readings": ["0.2", "-0.3", "0.1", "0.4", "-0.2"],
                        "averaged": "1",
                    },
                ],
            }
        ],
    },
    IQ_BENCH: {
        "instruments": [RECORDER],
        "budget": [
            {
                "name": "Carrier frequency",
                "quantities": ["carrier_frequency"],
                "unit": "Hz",
                "terms": [_term("Reference oscillator", "4 Hz", "normal"), _term("Ageing", "2.5 Hz")],
            }
        ],
    },
}


def as_read_on_site(frequency_hz: Values, erp_dbm: Values) -> Values:
    """What the analyser shows of a radiated power."""
    factor, loss, gain = (np.interp(frequency_hz, *np.array(t).T) for t in (_ANTENNA, _CABLE, _PREAMPLIFIER))
    field = erp_dbm + levels.DIPOLE_DBI - levels.field_to_eirp_db(3)
    return np.asarray(field - factor - loss + gain - levels.DBM_TO_DBUV)


def demo_instrument(user: User, code: str) -> Instrument:
    """Calibrated about eleven months ago. The analyser soon falls due."""
    if row := Instrument.objects.named(code):
        return row
    kind, name, correction = _KNOWN[code]
    row = register_instrument(user=user, code=code, kind=kind, name=name)
    today = timezone.localdate()
    text = f"Simulated calibration certificate of {code}.\n".encode()
    add_calibration(
        user=user,
        instrument=row,
        calibrated_on=today - timedelta(days=345),
        due_on=today + timedelta(days=20 if code == ANALYSER else 385),
        laboratory="Simulated calibration laboratory",
        number=f"SIM-{row.pk:04}",
        certificate=ContentFile(text, name=f"simulated-certificate-{row.pk}.txt"),
        correction=correction,
    )
    return row


def usual_instrument(entry: Mapping[str, Any]) -> dict[str, str]:
    """For a measurement that names none."""
    if entry.get("instrument") or entry.get("setup"):
        return {}
    if meaning := QUANTITIES.get(entry.get("quantity", "")):
        is_radio = meaning.unit in ("dBm", "Hz")
        return {"instrument": _GENERATOR if meaning.uncertainty_like else ANALYSER if is_radio else KIT}
    return {"instrument": {"spectrum": ANALYSER, "dsc": _GENERATOR}.get(entry.get("analysis", ""), RECORDER)}


def register_named(user: User, entry: Mapping[str, Any]) -> None:
    definition = _SETUPS.get(entry.get("setup", ""), {})
    for code in (
        *listed(entry.get("instrument", ())),
        *definition.get("instruments", ()),
        *definition.get("chain", ()),
    ):
        demo_instrument(user, code)
    if definition and not Setup.objects.filter(name=entry["setup"]).exists():
        create_setup(user=user, name=entry["setup"], definition=definition)
