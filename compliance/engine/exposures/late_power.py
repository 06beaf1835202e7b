"""A live battery run whose power has not come within its limits when it should have."""

from collections.abc import Sequence

from compliance.engine.exposures.operating_time import column_reads
from compliance.engine.exposures.run import length
from compliance.engine.limits import Bounds
from measurements.analysis.chamber.log import Log
from measurements.analysis.chamber.stretches import Watched

# A power this little below its limit is a sample that transmits, and not a meter's noise.
_TRANSMITTING_DB = 20.0
_WARM_UP_S = 600
# The time to reach the temperature, settle and switch on, beyond any soak that the profile prescribes.
_PREPARATION_S = 3 * 3600


def late_power(log: Log, power: Sequence[Watched], limits: Bounds, soak_s: float) -> str | None:
    """`power` has never been within its band, and may have no probe at all."""
    for probe, low, _ in power:
        on_s = probe.first_s[probe.high >= low - _TRANSMITTING_DB]
        if len(on_s) and (tried_s := float(probe.last_s[-1] - on_s[0])) >= _WARM_UP_S:
            return (
                f"The power has not come within its limits ({limits}) in {length(tried_s)} of transmitting: "
                f"{column_reads(probe, probe.high[-1])}. Check the sample and the reference factor."
            )
    if (waited_s := log.end_s - log.begin_s) < soak_s + _PREPARATION_S:
        return None
    read = " and ".join(column_reads(probe, probe.high[-1]) for probe, _, _ in power)
    return (
        f"The power has not come within its limits ({limits}) in {length(waited_s)}: "
        f"{read or 'the log has no power'}. Check that the sample is switched on and connected."
    )
