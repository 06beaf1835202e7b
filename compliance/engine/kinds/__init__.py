"""The kinds of check. A new kind is a subclass of `Rule`, entered here under its name in definitions."""

from compliance.engine.exposures.base import ExposureTest
from compliance.engine.exposures.chamber import ChamberTest
from compliance.engine.exposures.derived import CompassTest, Quotient, Record
from compliance.engine.exposures.endurance import Endurance
from compliance.engine.exposures.performance import FixturePower, PerformanceCheck
from compliance.engine.exposures.vibration import VibrationTest
from compliance.engine.kinds.attenuation import Attenuation
from compliance.engine.kinds.burst import AssignedChannel, Matches, Selected, StepMask
from compliance.engine.kinds.coding import Coding
from compliance.engine.kinds.declared import BatteryExpiry, Consistent, Declared
from compliance.engine.kinds.derived import Derived, Exceeds, PowerRatio
from compliance.engine.kinds.emissions import Emissions
from compliance.engine.kinds.error_rate import ErrorRate
from compliance.engine.kinds.frequency import Drift, FrequencyError
from compliance.engine.kinds.homer import BriefSignal, Pauses
from compliance.engine.kinds.inspection import Item
from compliance.engine.kinds.mask import Mask
from compliance.engine.kinds.pattern import Dominance, Evenness
from compliance.engine.kinds.radiated import Radiated
from compliance.engine.kinds.reading import Reading
from compliance.engine.kinds.referral import Referral
from compliance.engine.kinds.series import OfSeries, Repeated, Throughout
from compliance.engine.kinds.site import Site
from compliance.engine.kinds.timed import AfterSoak, FallingDrift
from compliance.engine.rule import Rule

KINDS: dict[str, type[Rule]] = {
    "reading": Reading,
    "derived": Derived,
    "exceeds": Exceeds,
    "power-ratio": PowerRatio,
    "frequency-error": FrequencyError,
    "drift": Drift,
    "falling-drift": FallingDrift,
    "after-soak": AfterSoak,
    "pauses": Pauses,
    "brief-signal": BriefSignal,
    "radiated": Radiated,
    "evenness": Evenness,
    "dominance": Dominance,
    "site": Site,
    "mask": Mask,
    "emissions": Emissions,
    "attenuation": Attenuation,
    "error-rate": ErrorRate,
    "selected": Selected,
    "assigned-channel": AssignedChannel,
    "matches": Matches,
    "coding": Coding,
    "step-mask": StepMask,
    "series": OfSeries,
    "throughout": Throughout,
    "repeated": Repeated,
    "declared": Declared,
    "consistent": Consistent,
    "battery-expiry": BatteryExpiry,
    "inspection": Item,
    "referral": Referral,
    "exposure": ExposureTest,
    "chamber": ChamberTest,
    "vibration": VibrationTest,
    "compass": CompassTest,
    "record": Record,
    "quotient": Quotient,
    "endurance": Endurance,
    "fixture-power": FixturePower,
    "performance-check": PerformanceCheck,
}
