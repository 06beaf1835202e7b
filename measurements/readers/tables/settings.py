"""What a file's header says, in one vocabulary for all makers."""

import re

from measurements.readers.tables import cells, numbers, units
from measurements.readers.tables.cells import Row
from measurements.readers.tables.layouts import ORDINARY, Layout
from measurements.readers.tables.listed import listed_in

# Each maker's word for a setting, in lower case, with all but letters and digits left out.
_WORDS = {
    "rbw": "rbw resolutionbandwidth resolutionbw resbw ifbandwidth ifbw",
    "vbw": "vbw videobandwidth videobw vidbw videofilter",
    "vbw_on": "vbwenable videobandwidthenable",
    "centre": "centerfreq centerfrequency centrefrequency centrefreq center centre",
    "span": "span spanfreq spanfrequency",
    "start": "start startfreq startfrequency xstart",
    "stop": "stop stopfreq stopfrequency xstop",
    "points": "values numberofpoints numpoints numberpoints points sweeppoints uidatapoints recordlength "
    "segmentsize samples nopoints noofpoints",
    "detector": "detector tracedetector detection detectortype detectormode detectorfunction det",
    "x_unit": "xunit xunits xaxisunit xaxisunits frequnit frequencyunit horizontalunits horizontalunit",
    "y_unit": "yunit yunits yaxisunit yaxisunits dataunit verticalunits verticalunit yunitlabel "
    "amplitudeunit amplitudeunits levelunit unit units",
    "name": "tracename trace source",
    "described": "tracedescription",
    "mode": "tracemode tracetype tracefunction traceprocessingfunction",
    "max_hold": "maxhold peakhold",
    "min_hold": "minhold",
    "averaging": "averaging average avg averagestate averagingstate traceaverage traceaveraging "
    "videoaverage videoaveraging",
    "averages": "averages averagecount averagingcount avgcount averagenumber numberofaverages numaverages",
    "math": "tracemath",
    "normalise": "normalize normalise normalization normalisation",
    "smoothing": "smoothing tracesmoothing smoothingstate",
    "density": "psdmode",
    "polarisation": "polarisation polarization antennapolarisation antennapolarization pol "
    "polarity antennapolarity antennapol antpol antpolarity antpolarisation antpolarization",
    "sweeps": "sweepcount sweeps numberofsweeps",
    "sweep_time": "sweeptime swt",
    "sweeping": "sweepmode sweep sweepcontrol",
    "offset": "leveloffset refoffset refleveloffset referenceleveloffset externalgain",
    "transducer": "transducer primarytransducer secondarytransducer antennafactor",
    "corrections": "applycorrections amplitudecorrection",
    "interval": "sampleinterval deltax increment xinc xincrement tinc samplinginterval sampleperiod",
    "origin": "x0 xorg xorigin t0",
    "rate": "samplerate samplingrate",
    "date": "date timestamp acquisitiondate startdate",
    "time": "time",
    "zone": "timezone",
    "gating": "gating",
    "x_dimension": "xdimension",
    "names": "data",
}
_SETTING = {word: setting for setting, words in _WORDS.items() for word in words.split()}
_IN_ONE_CELL = re.compile(r"([^:=]{1,40}?) ?[:=] *(.+)")
_FIELDFOX = re.compile(r"! ?((?:FREQ|DATA) UNIT|DATA|TIMESTAMP|TIMEZONE) (.+)", re.IGNORECASE)
# Keys that give the trace mode in some files, and something else in others.
_MAYBE_MODE = ("mode", "function", "trace", "type", "displaymode", "sweepmode", "acquisitionmode")
_A_MODE = re.compile(r"(?i)(max|min|peak)\w*[ _-]?hold|(trace )?(aver|avg).*|cl(ea)?r[ /_-]*write")
_UNSET = re.compile(r"(?i)off|none|no|false|0|[- ]*")


class Settings:
    """Header lines, read in order, so that the line nearest to a trace is the one that counts."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.warnings: list[str] = []
        self.transducers: list[str] = []
        self.ranges_hz: list[tuple[float, float, float]] = []
        self.filters_hz: dict[tuple[float, float], tuple[float, float]] = {}  # by range: VBW and RBW
        self._described: dict[tuple[str, str], str] = {}  # where the header describes all before any data
        self._values: dict[str, Row] = {}
        self._units: dict[str, str | None] = {}
        self._skipping = False
        self._listed: set[str] = set()  # the settings that only a line of free text has given

    def read(self, header: list[Row]) -> None:
        """Add the lines before one more block."""
        self._values.pop("name", None)
        for above, row in zip([[""], *header], header, strict=False):
            if row[0].lower().endswith(" enabled") and "detector" in row[0].lower():
                # Tektronix lists every detector that could be used; the first enabled one made the scan.
                self._skipping = "detector" in self._values or "".join(row[1:2]).lower() != "true"
            elif above[0].lower() == "[trace]":
                self._values |= {"name": row[:1], "y_unit": row[2:3]}
            elif re.fullmatch(r"(?i)(# Begin )?trace \w+(:| Data)", row[0]):
                self._values["name"] = [re.sub(r"(?i)# Begin | Data|:", "", row[0]).title()]
            elif "increment" in (lower := [cell.lower() for cell in above]) and "start" in lower:
                self._values["origin"] = row[lower.index("start") :][:1]
                self._values["interval"] = row[lower.index("increment") :][:1]
            else:
                self._read_with_list(row)
        self._note_filters()

    def _read_with_list(self, row: Row) -> None:
        """Free text never overrules a line that gives a setting by itself."""
        listed = listed_in(row) if self.layout is ORDINARY else {}
        before, soft = dict(self._values), set(self._listed)
        self._read_line(row)
        for key, value in listed.items():
            setting = _SETTING[key.replace(" ", "")]
            is_unread = len(listed) > 1 or self._values.get(setting) is before.get(setting)
            if is_unread and (setting in soft or setting not in before):
                self._set(key, [value])
                self._listed.add(setting)

    def _read_line(self, row: Row) -> None:
        if match := _FIELDFOX.fullmatch(row[0]):
            self._set(match[1], [match[2], *row[1:]])
            return
        row = row[1:] if row[0] in ("#", "!", "%") and row[1:] else row
        self._set(row[0], row[1:])
        for index, cell in enumerate(row):
            if match := _IN_ONE_CELL.fullmatch(cell):
                self._set(re.sub(r".*\(", "", match[1]) if "(" in match[1][-6:] else match[1], [match[2]])
            elif index and (self.layout.several_settings or cell.lower() == "segmentsize"):
                self._set(cell, row[index + 1 : index + 2])

    def _set(self, key: str, values: Row) -> None:
        name, unit = units.name_and_unit(key) if key.endswith((")", "]")) else (key, None)
        word = re.sub(r"[^a-z0-9]", "", name.lower())
        setting, values = _SETTING.get(word), cells.trimmed(values)
        if not values:
            return
        if word == "tracedata" and (match := re.search(r"(?i)unit:([^)]+)", values[0])):
            setting, values = "y_unit", [match[1]]
        if word in _MAYBE_MODE and (_A_MODE.fullmatch(values[0]) or self._describes(word)):
            if setting:
                self._values[setting] = values
            setting = "mode"
        if setting == "start":
            self._note_filters()
        if setting == "y_unit":
            values = [re.sub(r"^CH?\d:", "", value) for value in values]
        if setting is None:
            if len(values) == 1 and units.known(values[0]):  # "Humidity = %rh"
                self._values[f"unit of {word}"] = values
        elif setting == "transducer" or setting == "corrections":
            applied = [v for v in values if not _UNSET.fullmatch(v)]
            self.transducers += applied if setting == "transducer" else applied and ["amplitude correction"]
        elif setting == "offset":
            if (offset := numbers.stated(values[0])) and offset[0]:
                self.transducers.append(f"a level offset of {offset[0]:g} dB")
        elif not (setting == "detector" and self._skipping):
            self._values[setting], self._units[setting] = values, unit
            self._listed.discard(setting)
            if self._describes(word):
                self._described[(self.text("described") or "").lower(), setting] = values[0]
            if setting == "rbw":
                self._note_ranges()

    def _describes(self, word: str) -> bool:
        return word in ("detection", "function") and "described" in self._values

    def _note_filters(self) -> None:
        """A range's lines are complete when the next range starts, or the header ends."""
        stated = map(self.all_hertz, ("start", "stop", "vbw", "rbw"))
        for start, stop, vbw, rbw in zip(*stated, strict=False):
            if vbw > 0 and rbw > 0:
                self.filters_hz[start, stop] = vbw, rbw

    def _note_ranges(self) -> None:
        for scan in zip(*map(self.all_hertz, ("start", "stop", "rbw")), strict=False):
            if scan not in self.ranges_hz:
                self.ranges_hz.append(scan)

    def all_hertz(self, setting: str) -> list[float]:
        values = self._values.get(setting, [])
        unit = next(filter(None, map(units.known, values)), self._units.get(setting))
        stated = [
            (n, own or unit or self.layout.setting_unit)
            for n, own in filter(None, map(numbers.stated, values))
        ]
        return [round(n * units.factor(u), 6) for n, u in stated if units.base(u) == "Hz"]

    def hertz(self, setting: str) -> float | None:
        return next(iter(self.all_hertz(setting)), None)

    def number(self, setting: str) -> float | None:
        """In seconds or hertz if it has such a unit."""
        text = re.sub(r"(?i)^\w+:|(?<=\d) ?(pts|points)$", "", self.text(setting) or "")
        stated = numbers.stated(text)
        return stated[0] * units.factor(stated[1] or self._units.get(setting)) if stated else None

    def text(self, setting: str, nth: int = 0) -> str | None:
        """The value for the nth trace where the line has one for each, and otherwise its first."""
        values = self._values.get(setting, [])
        filled = [value for value in values if value]
        if (
            nth and len(filled) < len(values) and any(values[1::2])
        ):  # not merely spaced out over pairs of columns
            return "".join(values[nth : nth + 1]) or None
        return (filled[nth] if nth < len(filled) else filled[0]) if filled else None

    def of_trace(self, name: str, setting: str, nth: int) -> str | None:
        return self._described.get((name.lower(), setting)) or self.text(setting, nth)

    def all(self, setting: str) -> Row:
        return self._values.get(setting, [])

    def unit_of(self, name: str) -> str | None:
        return self.text(f"unit of {re.sub(r'[^a-z0-9]', '', name.lower())}")
