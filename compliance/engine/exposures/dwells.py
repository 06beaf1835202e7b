"""Finding a profile's stages in a log, and judging how long each was held."""

from dataclasses import dataclass, field
from itertools import pairwise

from compliance.engine.evaluation import Detail
from compliance.engine.exposures.run import Outcome, length, seconds
from labsys.faults import Fault
from labsys.units import Quantity
from measurements.analysis.chamber.log import UNITS, Log
from measurements.analysis.chamber.stretches import Span, Watched, after, furthest_out, stretches, visits
from measurements.evidence.exposure_profile import Profile, Stage

Room = dict[str, tuple[float, float]]

# How far beyond its band a chamber may swing on its way there.
OVERSHOOT_C = 5.0
_LONGEST_BREAK_S = 5400
# Shorter stretches than this are noise at the edge of the band.
_CHATTER_S = 300
_MOST_MARKS = 5
# A shorter stay in the band is a ramp that overshoots, which has this long to come back.
_SETTLED_S, _BACK_WITHIN_S = 600, 1800


@dataclass(frozen=True)
class Departure:
    """`label` goes in the plot's legend. One that is `open` lasts to the log's last reading, and alerts."""

    label: str
    text: str
    span: Span
    open: bool = False


@dataclass(eq=False)
class Dwell:
    """`stretch` is the unbroken one that counts, within a `visit` to the band. `level` is without ramps.

    `detail` is its line among the result's details.
    """

    stage: Stage
    name: str
    watched: list[Watched]
    stretch: Span
    visit: Span
    level: Span
    pause_s: float
    detail: int = 0

    @property
    def least_s(self) -> float:
        return least_s(self.stage, self.pause_s)


@dataclass(eq=False)
class Survey:
    """What is known of a log so far. It is `whole` once every stage has been held to its end."""

    profile: Profile
    log: Log
    outcome: Outcome
    dwells: list[Dwell] = field(default_factory=list)
    missed: tuple[Stage, Span] | None = None
    departures: list[Departure] = field(default_factory=list)
    whole: bool = False

    def depart(self, departure: Departure, *, spoils: bool = True) -> None:
        self.departures += [] if departure in self.departures else [departure]
        if not spoils:
            self.outcome.notes.append(departure.text)
        elif isinstance(departure.text, Fault):
            self.outcome.faults.append(departure.text)
        else:
            self.outcome.faults.append(off_profile(departure.text))


def off_profile(cause: str) -> Fault:
    return Fault("off-profile", cause, "Repeat the test")


def least_s(stage: Stage, pause_s: float) -> float:
    return max(seconds(stage.hold), seconds(stage.at_least) + pause_s + seconds(stage.operation))


def bands(stage: Stage) -> dict[str, tuple[float, float]]:
    middles = {"temperature": (stage.temperature.to("°C"), stage.tolerance.span("°C"))}
    if stage.humidity:
        middles["humidity"] = (stage.humidity.to("%"), stage.humidity_tolerance.to("%"))
    return {name: (float(middle - half), float(middle + half)) for name, (middle, half) in middles.items()}


def band_words(stage: Stage) -> str:
    humidity = f" and {stage.humidity} ±{stage.humidity_tolerance} humidity" if stage.humidity else ""
    return f"{stage.temperature} ±{stage.tolerance}{humidity}"


def dwell_words(stage: Stage, pause_s: float) -> str:
    least = length(least_s(stage, pause_s))
    return f"{least} to {stage.at_most}" if stage.at_most and not stage.operation else f"≥ {least}"


def find_dwells(survey: Survey, check_s: float | None, pause: Quantity | None) -> None:
    profile, log = survey.profile, survey.log
    cursor_s = log.begin_s
    for cycle in range(profile.repeat):
        for stage in profile.stages:
            name = f"{stage.name or 'soak'}{f' {cycle + 1}' if profile.repeat > 1 else ''}"
            pause_s = seconds(pause if pause and stage.pause and profile.agreed_pause else stage.pause)
            watched = _watched(survey, stage, cursor_s)
            visit = _visit(survey, after(stretches(watched), cursor_s), least_s(stage, pause_s), check_s)
            if not visit:
                _never_reached(survey, stage, name, watched, cursor_s)
                return
            stretch = _stretch(visit, least_s(stage, pause_s), check_s)
            whole = Span(visit[0].from_s, visit[-1].to_s)
            dwell = Dwell(stage, name, watched, stretch, whole, stretch, pause_s)
            survey.dwells.append(dwell)
            if not _held(survey, dwell, visit):
                return
            # Such a chamber or bath may stay in its band after the sample has left it.
            stays = profile.repeat > 1 or profile.separate
            cursor_s = stretch.from_s + dwell.least_s + seconds(profile.between) if stays else whole.to_s
    survey.whole = True
    watched_probes = [one.probe for dwell in survey.dwells for one in dwell.watched]
    for probe in (probe for probe in log.probes if profile.separate and probe not in watched_probes):
        cause = (
            f"the probe '{probe.name}' kept no stage's band; if it was elsewhere, name the probes to judge"
        )
        survey.outcome.faults.append(Fault("off-profile", cause))


def _watched(survey: Survey, stage: Stage, cursor_s: float) -> list[Watched]:
    watched = []
    for measures, band in bands(stage).items():
        these = [Watched(probe, *band) for probe in survey.log.of(measures)]
        if survey.profile.separate:
            times_s = [sum(span.length_s for span in after(stretches([one]), cursor_s)) for one in these]
            these = [one for one, time_s in zip(these, times_s, strict=True) if time_s >= max(times_s) / 4]
        watched += these
    return watched


def _visit(survey: Survey, spans: list[Span], least: float, check_s: float | None) -> list[Span]:
    """The visit to the band that was meant as this stage, rather than a passage through it."""
    if survey.profile.repeat > 1:
        if survey.dwells and spans and spans[0].from_s <= survey.dwells[-1].stretch.to_s:
            left_over = spans[0].length_s < least / 2 and len(spans) > 1
            spans = spans[left_over:]
        return next(([span] for span in spans if span.length_s >= least / 10), spans[-1:])
    found = visits(spans, min(_LONGEST_BREAK_S, least / 2))
    if not survey.dwells:
        good = [visit for visit in found if any(span.length_s >= least for span in visit)]
        checked = [v for v in good if check_s is not None and v[0].from_s <= check_s <= v[-1].to_s]
        if good:
            return (checked or good)[0]
    lasting = (visit for visit in found if visit[-1].to_s - visit[0].from_s >= least / 2)
    return next(lasting, None) or max(found, key=lambda v: v[-1].to_s - v[0].from_s, default=[])


def _stretch(visit: list[Span], least: float, check_s: float | None) -> Span:
    good = [span for span in visit if span.length_s >= least]
    checked = [span for span in good if check_s is not None and span.from_s <= check_s <= span.to_s]
    return (checked or good or [max(visit, key=lambda span: span.length_s)])[0]


def _never_reached(survey: Survey, stage: Stage, name: str, watched: list[Watched], cursor_s: float) -> None:
    log, least = survey.log, least_s(stage, seconds(stage.pause))
    rest = Span(cursor_s, max(log.end_s, cursor_s))
    survey.missed = stage, rest
    ramp_s = seconds(stage.reached_within) if survey.dwells else 0
    survey.outcome.details.append(
        Detail(f"{name.capitalize()} at {band_words(stage)}", "not reached", "", False)
    )
    if rest.length_s < (ramp_s or max(least / 2, 1.2 * seconds(stage.reached_within))):
        survey.outcome.lacking.append(f"the log ends before the {name} at {band_words(stage)}")
        return
    text = f"the chamber never came within {band_words(stage)} for the {name}"
    for probe, low, high in watched:
        values = probe.between(*rest).mean
        if len(values) and not stretches([Watched(probe.between(*rest), low, high)]):
            nearest = values[abs(values - (low + high) / 2).argmin()]
            text += f"; '{probe.name}' came no nearer than {nearest:.4g} {UNITS[probe.measures]}"
    survey.depart(Departure("Band not reached", text, rest, open=True))


def _held(survey: Survey, dwell: Dwell, visit: list[Span]) -> bool:
    log, stretch, least = survey.log, dwell.stretch, dwell.least_s
    held = stretch.length_s >= least
    running = not held and visit[-1].to_s >= log.end_s - max(one.probe.interval_s for one in dwell.watched)
    lasted = length(stretch.length_s, apart_from=least)
    required = dwell_words(dwell.stage, dwell.pause_s)
    label = f"{dwell.name.capitalize()} at {band_words(dwell.stage)}"
    value = f"{lasted} from {log.words_at(stretch.from_s)}"
    dwell.detail = len(survey.outcome.details)
    survey.outcome.details.append(Detail(label, value, required, None if running else held))
    survey.outcome.summary = survey.outcome.summary or f"{lasted} at {dwell.stage.temperature}"
    solid = [span for span in visit if span.length_s >= _CHATTER_S or (running and span is visit[-1])]
    breaks = [Span(before.to_s, behind.from_s) for before, behind in pairwise(solid)]
    spoilt = not held and (not running or bool(breaks and len(survey.dwells) > 1))
    if spoilt:
        text = (
            f"the {dwell.name} at {band_words(dwell.stage)} lasted {lasted} unbroken; it must last {required}"
        )
        rest = Span(dwell.visit.to_s, min(log.end_s, max(stretch.from_s + least, dwell.visit.to_s)))
        arriving = dwell.visit.length_s < _SETTLED_S and log.end_s - dwell.visit.to_s < _BACK_WITHIN_S
        survey.depart(Departure("Dwell too short", text, rest, open=not (running or arriving)))
        back = [s for s in after(stretches(dwell.watched), dwell.visit.to_s) if s.length_s >= _CHATTER_S]
        breaks += [Span(dwell.visit.to_s, back[0].from_s)] if back and back[0].from_s < rest.to_s else []
    elif running:
        so_far = length(visit[-1].length_s, apart_from=least)
        survey.outcome.lacking.append(
            f"the log ends {so_far} into the {dwell.name}, which must last {required}"
        )
    for span in breaks[:_MOST_MARKS]:
        survey.depart(_break(log, dwell, span), spoils=spoilt)
    return held


def _break(log: Log, dwell: Dwell, span: Span) -> Departure:
    when = f"for {length(span.length_s)} from {log.words_at(span.from_s)}"
    if furthest := furthest_out(dwell.watched, span):
        probe, _, value = furthest
        text = f"'{probe.name}' was outside its band {when}, and reached {value:.6g} {UNITS[probe.measures]}"
        return Departure("Outside the band", f"the probe {text}", span)
    return Departure("Gap in the log", f"the log has a gap {when}", span)
