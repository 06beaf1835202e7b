"""A standard's steps, with what has been recorded for each and where it lies on a common scale of time."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from compliance.campaigns.judging import Judgement
from compliance.engine import Definition
from compliance.engine.exposures.form import ExposureForm
from compliance.engine.exposures.run import length
from compliance.engine.exposures.sequence import Step, sequence
from compliance.exposures.models import Exposure
from compliance.exposures.planned import clause_of, tests_in
from compliance.runs.models import Run
from labsys.clock import lab_now, lab_zone, wall_time

_STATES = {
    "done": "Done",
    "failed": "Failed",
    "repeat": "To repeat",
    "started": "Started",
    "running": "Running",
    "ready": "Allowed now",
    "waiting": "Waiting",
    "waived": "Waived",
    "not-applicable": "Not applicable",
}


@dataclass(frozen=True)
class Bar:
    """From `start` to `end`, which lie at `left` and `left + width` percent of the scale."""

    start: datetime
    end: datetime
    kind: str
    left: float = 0
    width: float = 0


@dataclass(frozen=True)
class Row:
    step: Step
    state: str
    tests: list[ExposureForm]
    exposures: list[Exposure]
    runs: list[Run]
    bars: list[Bar]
    recovering: bool

    @property
    def state_text(self) -> str:
        return "Exposed" if self.state == "started" and self.step.exposed else _STATES[self.state]

    @property
    def expected(self) -> str:
        return length(self.step.expected_s) if self.step.expected_s else ""


@dataclass(frozen=True)
class Timeline:
    """Times are on the lab's clock. `next` are the steps that may begin now."""

    definition: Definition
    rows: list[Row]
    expected_end: datetime | None
    begins: datetime
    ends: datetime
    now_at: float

    @property
    def next(self) -> list[Row]:
        return [r for r in self.rows if r.step.to_come and not r.step.waits_for and not r.runs]

    @property
    def has_two_units(self) -> bool:
        return any(len(test.units) > 1 for row in self.rows for test in row.tests)


def timelines(judgement: Judgement) -> list[Timeline]:
    """One for each of the campaign's standards that has environmental tests."""
    found = (_timeline(judgement, definition) for definition in judgement.inputs.standards)
    return [timeline for timeline in found if timeline.rows]


def _timeline(judgement: Judgement, definition: Definition) -> Timeline:
    now, zone, environment = lab_now(), lab_zone(), judgement.environment
    clauses = {c.number: c for c in judgement.evaluation.clauses if c.standard == definition.id}
    running = [run for run in environment.running if run.standard == definition.id]
    whole, rows = sequence(judgement.inputs, judgement.evaluation, definition.id), []
    for step in whole.steps:
        runs = [r for r in running if clause_of(judgement, r.standard, r.clause).number == step.clause]
        times = [wall_time(time, zone) for time in (step.start, step.end) if time]
        bars = [Bar(min(times), max(times), step.state)] if times else []
        if runs:
            step = replace(step, state="started", start=wall_time(runs[0].started_at, zone))
            bars.append(Bar(wall_time(runs[0].started_at, zone), now, "running"))
        exposures = [environment.exposures[reference] for reference in step.exposures]
        recovering = bool(step.not_before and wall_time(step.not_before, zone) > now)
        tests = tests_in(judgement, clauses[step.clause])
        rows.append(Row(step, "running" if runs else step.state, tests, exposures, runs, bars, recovering))
    expected_end = replace(whole, steps=tuple(row.step for row in rows)).expected_end(now)
    if expected_end:
        _project(rows, now, expected_end)
    edges = [time for row in rows for bar in row.bars for time in (bar.start, bar.end)] or [now]
    begins, ends = min(edges), max(*edges, min(edges) + timedelta(hours=1))

    def percent(time: datetime) -> float:
        return 100 * (time - begins) / (ends - begins)

    for row in rows:
        row.bars[:] = [
            replace(b, left=percent(b.start), width=percent(b.end) - percent(b.start)) for b in row.bars
        ]
    # What has been done comes first, as it happened. The rest stays in an order that is allowed.
    begun = {id(row): bar.start for row in rows for bar in row.bars if bar.kind != "expected"}
    rows.sort(key=lambda row: begun.get(id(row), datetime.max))
    return Timeline(definition, rows, expected_end, begins, ends, percent(now))


def _project(rows: list[Row], now: datetime, end: datetime) -> None:
    """What is left, without a break up to the expected end, and what is running first."""
    left = [row for row in rows if row.step.to_come and row.step.expected_s]
    for row in sorted(left, key=lambda row: row.state != "running")[::-1]:
        start = max(now, end - timedelta(seconds=row.step.expected_s))
        row.bars.insert(0, Bar(start, end, "expected"))
        end = start
