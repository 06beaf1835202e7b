"""The units that Labsys knows, and the ways that people spell them."""

import math
import unicodedata
from dataclasses import dataclass
from difflib import get_close_matches
from fractions import Fraction

from labsys.errors import InputError, suggest


@dataclass(frozen=True)
class Unit:
    """base = scale × value + offset; for a level in decibels, base = scale × 10^(value / db_per_decade)."""

    symbol: str
    dimension: str
    scale: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)
    db_per_decade: int = 0


_SCALES: dict[str, dict[str, str]] = {
    "ratio": {"": "1", "%": "1e-2", "ppm": "1e-6", "ppb": "1e-9"},
    "frequency": {"Hz": "1", "kHz": "1e3", "MHz": "1e6", "GHz": "1e9"},
    "time": {
        **{"s": "1", "ms": "1e-3", "µs": "1e-6", "ns": "1e-9", "ps": "1e-12"},
        **{"min": "60", "h": "3600", "d": "86400", "months": "2629800", "years": "31557600"},
    },
    "power": {"W": "1", "mW": "1e-3", "µW": "1e-6", "nW": "1e-9", "pW": "1e-12"},
    "voltage": {"V": "1", "kV": "1e3", "mV": "1e-3", "µV": "1e-6"},
    "current": {"A": "1", "mA": "1e-3", "µA": "1e-6"},
    "field strength": {"V/m": "1", "mV/m": "1e-3", "µV/m": "1e-6"},
    "level difference": {"dB": "1", "dBc": "1"},
    "antenna factor": {"dB/m": "1"},
    "antenna gain": {"dBi": "1"},
    "temperature": {"°C": "1"},
    "temperature rate": {"°C/min": "1", "°C/h": "1/60"},
    "angle": {"deg": "1", "rad": repr(180 / math.pi)},
    "length": {"m": "1", "cm": "1e-2", "mm": "1e-3", "µm": "1e-6", "nm": "1e-9"},
    "mass": {"kg": "1", "g": "1e-3", "mg": "1e-6"},
    "volume": {"l": "1", "ml": "1e-3", "cm³": "1e-3"},
    "force": {"N": "1", "mN": "1e-3"},
    "pressure": {"Pa": "1", "kPa": "1e3", "bar": "1e5"},
    "acceleration": {"m/s²": "1", "gn": "9.80665"},
    "resistance": {"Ω": "1", "kΩ": "1e3", "MΩ": "1e6"},
    "bit rate": {"bit/s": "1"},
    "drift": {"1/min": "1", "ppb/min": "1e-9"},
    "irradiance": {"W/m²": "1"},
    "flux density": {"µT": "1", "nT": "1e-3"},
    "viscosity": {"cSt": "1"},
}

UNITS: dict[str, Unit] = {
    unit.symbol: unit
    for unit in (
        *(Unit(s, name, Fraction(scale)) for name, row in _SCALES.items() for s, scale in row.items()),
        Unit("dBm", "power", Fraction("1e-3"), db_per_decade=10),
        Unit("dBW", "power", db_per_decade=10),
        Unit("dBµV", "voltage", Fraction("1e-6"), db_per_decade=20),
        Unit("dBmV", "voltage", Fraction("1e-3"), db_per_decade=20),
        Unit("dBV", "voltage", db_per_decade=20),
        Unit("dBµV/m", "field strength", Fraction("1e-6"), db_per_decade=20),
        Unit("dBd", "antenna gain", offset=Fraction("2.15")),
        Unit("°F", "temperature", Fraction(5, 9), Fraction(-160, 9)),
        Unit("K", "temperature", offset=Fraction("-273.15")),
    )
}

_SPELLINGS = {
    "%": "%RH percent",
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days",
    "months": "month",
    "years": "year",
    "V": "volt volts",
    "dBµV": "dB(µV) dBµVemf",
    "dBµV/m": "dB(µV/m) dBµVPerMeter",
    "dB/m": "dB(1/m)",
    "°C": "C degC",
    "°F": "F degF",
    "deg": "° degree degrees",
    "m/s²": "m/s^2 m/s/s",
    "Ω": "ohm ohms",
    "kΩ": "kohm",
    "bit/s": "bps bits/s baud Bd",
    "1/min": "/min",
}


def _plain(text: str) -> str:
    """Fold the look-alikes of micro, degree and superscript signs, and drop spaces."""
    folded = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    return "".join(folded.replace("μ", "u").split())


_BY_SPELLING = {_plain(symbol): unit for symbol, unit in UNITS.items()} | {
    _plain(spelling): UNITS[symbol] for symbol, row in _SPELLINGS.items() for spelling in row.split()
}
_BY_FOLDED = {spelling.casefold(): unit for spelling, unit in _BY_SPELLING.items()}
# In these the letter's case is all that tells milli from mega, so it is never corrected.
_OTHER_PREFIX = {"MW", "MV", "mHz", _plain("mΩ")}


def find_unit(text: str, expected_dimension: str = "") -> Unit:
    """The unit that a spelling names: 'uW', 'µW' and 'μW' are one, and so are 'mhz' and 'MHz'."""
    spelling = _plain(text)
    unit = _BY_SPELLING.get(spelling)
    if unit is None and spelling not in _OTHER_PREFIX:
        unit = _BY_FOLDED.get(spelling.casefold())
    if unit is None:
        raise InputError(f"'{text}' is not a known unit", remedy=_remedy(text, expected_dimension))
    return unit


def _remedy(text: str, dimension: str) -> str:
    """Only a near miss gets a suggestion: taking up a far one would change the value's meaning."""
    symbols = symbols_of(dimension)
    if get_close_matches(text.casefold(), [symbol.casefold() for symbol in symbols or UNITS], cutoff=0.6):
        return suggest(text, symbols or UNITS)
    return f"Give it in {', '.join(symbols)}" if symbols else "Write the unit's symbol, such as Hz, dB or %"


def symbols_of(dimension: str) -> list[str]:
    return [unit.symbol for unit in UNITS.values() if unit.dimension == dimension and unit.symbol]
