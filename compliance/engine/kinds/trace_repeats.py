"""Which of a check's traces repeat one another, and what becomes of a file's further traces."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from compliance.engine.admission.open_failures import is_earlier, is_elsewhere, is_repeatable
from compliance.engine.declaration import Answers, Undeclared
from compliance.engine.evaluation import Result
from compliance.engine.kinds.traces import Repeat, spectrum_of, traces_of
from compliance.engine.limits import refused
from compliance.engine.scope import Scope
from compliance.engine.verdict import Verdict
from labsys.faults import Fault
from measurements.analysis.result import Spectrum
from measurements.evidence import Measurement
from measurements.evidence.entry import TRACE

Judged = tuple[Measurement, Result]
# A modulation type and a polarisation. None stands for whatever the method takes.
State = tuple[str | None, str | None]


def is_valid(result: Result) -> bool:
    return result.verdict in (Verdict.PASS, Verdict.FAIL)


def states_of(
    trace: Measurement, codes: Sequence[str], repeats: Sequence[Repeat], answers: Answers
) -> list[State]:
    """What must be measured again to repeat a trace that was refused with these codes.

    One that leaves a key out stands for all its values. So does one whose key was itself the fault.
    """

    def values(key: str) -> list[str | None]:
        stated: str | None = None if key in codes else getattr(trace.entry, key)
        asked: list[str | None] = [r.value for r in repeats if r.key == key and _may_hold(r, answers)]
        return [stated] if stated or not asked else asked

    return [(modulation, side) for modulation in values("modulation") for side in values("polarisation")]


def _may_hold(repeat: Repeat, answers: Answers) -> bool:
    try:
        return answers.holds(repeat.when)
    except Undeclared:
        return True


def repeats_state(other: Measurement, state: State, repeats: Sequence[Repeat]) -> bool:
    modulation, polarisation = state
    entry = other.entry
    # Evidence that names no polarisation has the prescribed one, which is vertical unless both are asked for.
    unnamed = {"vertical", *(r.value for r in repeats if r.key == "polarisation")}
    sides = {entry.polarisation} if entry.polarisation else unnamed
    return (None in (modulation, entry.modulation) or modulation == entry.modulation) and (
        polarisation is None or polarisation in sides
    )


def with_repeats(judged: Sequence[Judged], repeats: Sequence[Repeat], answers: Answers) -> list[Judged]:
    """For a mask, whose every valid trace covers its whole span: a repeated trace is suspect no longer."""
    valid = [trace for trace, result in judged if is_valid(result) and not spectrum_of(trace).set_aside]

    def is_repeated(trace: Measurement, codes: Sequence[str]) -> bool:
        states = states_of(trace, codes, repeats, answers)
        later = [
            m
            for m in valid
            if not is_earlier(m.entry, trace.entry) and not is_elsewhere(m.entry, trace.entry, codes)
        ]
        return is_repeatable(codes) and all(
            any(repeats_state(other, state, repeats) for other in later) for state in states
        )

    return [(t, replace(r, suspect=False) if r.suspect and is_repeated(t, r.codes) else r) for t, r in judged]


def of_each_file(scope: Scope, judged: Sequence[Judged]) -> Iterator[Judged]:
    """The results that count. An unfit trace gives way to a valid one of its file, unless it is suspect.

    A trace that was set aside by hand counts only if it would fail, and no other measurement takes it.
    """
    valid = {trace.id for trace, result in judged if is_valid(result) and not spectrum_of(trace).set_aside}
    several = {m.id for m in scope.bench.giving(TRACE) if spectrum_of(m).traces}
    for trace, result in judged:
        spectrum = spectrum_of(trace)
        if spectrum.set_aside:
            if result.verdict is Verdict.FAIL and not _is_taken(trace, scope.bench.giving(TRACE)):
                yield trace, refused(result, _hidden(spectrum.name))
        elif trace.id not in several:
            yield trace, result
        elif is_valid(result) or result.suspect or trace.id not in valid:
            reason = result.reason and f"In '{spectrum.name}': {result.reason}"
            yield (
                trace,
                replace(result, reason=reason, formula=f"Trace '{spectrum.name}'. {result.formula}".strip()),
            )


def _hidden(name: str) -> Fault:
    return Fault(
        "other-trace",
        f"the file's trace '{name}', which was not chosen, is over the limit",
        "Enter that trace as a measurement of its own. If it does not show the sample, "
        "name it 'Ambient' in the file, or export the file without it",
    )


def _is_taken(trace: Measurement, measurements: Iterable[Measurement]) -> bool:
    own = spectrum_of(trace)
    others = (spectrum_of(each) for m in measurements if m.id != trace.id for each in traces_of(m))
    return any(not other.set_aside and _is_same(other, own) for other in others)


def _is_same(one: Spectrum, other: Spectrum) -> bool:
    if one.digest and other.digest:
        return one.digest == other.digest
    return one.name == other.name and np.array_equal(one.level, other.level, equal_nan=True)
