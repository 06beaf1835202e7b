"""The unbroken time for which a logged battery run kept its limits, and why it ended."""

from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction

from compliance.engine.exposures.derived import observed_in
from compliance.engine.exposures.dwells import off_profile
from compliance.engine.exposures.plots import shown_unit
from compliance.engine.exposures.run import TIMING, Run, length
from compliance.engine.limits import Bounds, Observed
from labsys.dates import Day
from labsys.faults import Fault
from labsys.units import Quantity
from labsys.units.quantity import exact
from measurements.analysis.chamber.log import Log, Probe
from measurements.analysis.chamber.stretches import Span, Watched, furthest_out, stretches


@dataclass(frozen=True)
class Watch:
    """A log with its limits. The `output` has `warm_up_s` to come within its own.

    The run is long enough once its time, less `guard_s`, lies within `required`.
    """

    log: Log
    output: list[Watched]
    climate: list[Watched]
    warm_up_s: float
    required: Bounds
    guard_s: float = 0.0


def column_reads(probe: Probe, value: float) -> str:
    size, unit = shown_unit(probe.measures)
    return f"'{probe.name}' read {value / size:.10g} {unit}"


def switched_at(log: Log, time: datetime | None) -> float | None:
    """A bare date does not say where in the log the sample was switched."""
    return None if isinstance(time, Day) else log.seconds_at(time)


def operating_time(run: Run, watch: Watch) -> tuple[Observed, Span]:
    """The time as a value to judge, and where it lies in the log. It is `final` if the sample failed."""
    if (on_s := switched_at(watch.log, run.exposure.entry.switch_on)) is not None:
        return _from(run, watch, on_s)
    first_s = max(float(one.probe.first_s[0]) for one in watch.output)
    good = stretches(watch.output)
    if TIMING in run.parts:
        lacking = "give the time of switch-on, which must follow the soak"
    elif not any(span.from_s <= first_s + watch.warm_up_s <= span.to_s for span in good):
        lacking = "the log begins outside the limits; give the time of switch-on"
    else:
        return _from(run, watch, first_s)
    at_best, during = _from(run, watch, max(good, key=lambda span: span.length_s).from_s if good else first_s)
    if not at_best.final:
        return replace(observed_in(run, None), lacking=lacking), during
    # No time of switch-on could make this run pass, so another run must not quietly take its place.
    return replace(at_best, faults=(*at_best.faults, Fault("switch-on", lacking))), during


def _hours(time_s: float) -> Quantity:
    return Quantity(exact(round(time_s, 3)) / Fraction(3600), "h")


def _from(run: Run, watch: Watch, on_s: float) -> tuple[Observed, Span]:
    log, output, climate = watch.log, watch.output, watch.climate
    warm_s, off_s = on_s + watch.warm_up_s, switched_at(log, run.exposure.entry.switch_off)
    good = next((span for span in stretches(output) if span.from_s <= warm_s <= span.to_s), None)
    held = next((span for span in stretches(climate) if span.from_s <= on_s <= span.to_s), None)
    end_s = min(good.to_s if good else warm_s, held.to_s if held else on_s)
    end_s = end_s if off_s is None else min(end_s, off_s)
    lasted_s, during = max(end_s - on_s, 0) if good else 0.0, Span(on_s, max(end_s, on_s))
    formula = f"Within its limits for {length(lasted_s)} from {log.words_at(on_s)}."
    observed = observed_in(run, _hours(lasted_s), formula)
    if not watch.required.side_of(_hours(lasted_s - watch.guard_s)):
        return observed, during
    step_s = max(one.probe.interval_s for one in (*output, *climate))
    beyond = Span(end_s - step_s / 2, end_s + step_s)
    if off_s is not None and off_s <= end_s + step_s:
        cause = f"it was switched off after {length(lasted_s)}"
    elif held and not furthest_out(climate, beyond) and (left := furthest_out(output, beyond)):
        probe, time_s, value = left
        left_at = f"{column_reads(probe, value)} at {log.words_at(time_s)}."
        return replace(observed, formula=f"{formula} {left_at}", final=-1), during
    elif held and any(end_s >= one.probe.last_s[-1] for one in (*output, *climate)):
        guarded = f", and the guard band adds {length(watch.guard_s)} to its time" if watch.guard_s else ""
        return replace(observed, lacking=f"the log ends {length(lasted_s)} into the run{guarded}"), during
    else:
        what = "was off its temperature" if not held or furthest_out(climate, beyond) else "was not logged"
        cause = f"the run {what} at {log.words_at(end_s)}"
    return replace(observed, faults=(*observed.faults, off_profile(cause))), during
