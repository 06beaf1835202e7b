"""The figures of a guided record, each checked against what the method prescribes."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import model_validator

from compliance.engine.declaration import Answer, Answers, Question, show_answer
from compliance.engine.evaluation import Detail
from compliance.engine.exposures.form import Field
from compliance.engine.exposures.run import Outcome
from compliance.engine.exposures.slips import slip_in
from compliance.engine.limits import Bounds
from compliance.engine.terms import Limit, as_word
from labsys.errors import InputError, located, suggest
from labsys.faults import Fault
from labsys.units import Quantity
from labsys.validation import listed, one_of

# The parameters that the engine itself reads.
REFERENCE_FACTOR, UNCERTAINTY = "reference_factor", "uncertainty"


class Parameter(Question):
    """A `boolean` must be true unless it is `free`. Where the method says "should", missing it only warns.

    A bare number whose only limit is a whole minimum is taken for a count, unless `count` says otherwise.
    """

    kind: Annotated[str, one_of("boolean", "choice", "value", "values", "text")] = "value"
    limit: Limit = Limit()
    free: bool = False
    should: bool = False
    count: bool | None = None
    only_if: dict[str, Any] = {}

    @model_validator(mode="after")
    def _limit_suits(self) -> Self:
        self.limit.must_suit(self.unit)
        return self

    def bounds(self, answers: Answers) -> Bounds:
        must_be_true = self.kind == "boolean" and not self.free
        return Bounds(words=("yes",)) if must_be_true else Bounds.of(self.limit, answers)

    def is_count(self, bounds: Bounds) -> bool:
        if self.count is not None:
            return self.count
        least = bounds.low.value if bounds.low and not (bounds.high or bounds.low_strict) else 0
        return self.unit == "" and least >= 1 and least % 1 == 0

    def field(self, answers: Answers) -> Field:
        only_if = {key: as_word(answer) for key, answer in self.only_if.items()}
        return Field(self, _required(self.bounds(answers)), only_if)


def with_uncertainty(parameters: Sequence[Parameter], unit: str) -> tuple[Parameter, ...]:
    """For a record that gives a value, which a guard band cannot judge without its uncertainty."""
    own = {"key": UNCERTAINTY, "label": "Uncertainty of the result", "unit": unit, "optional": True}
    own["help"] = "Expanded, k = 2. A guard band needs it"
    has_one = any(parameter.key == UNCERTAINTY for parameter in parameters)
    return (*parameters, *([] if has_one else [Parameter.model_validate(own)]))


def _required(bounds: Bounds) -> str:
    """That a size is not negative is a check of the input, and no part of the method."""
    is_any_size = bounds.low and not bounds.high and not bounds.low.value and bounds.unit != "°C"
    return "" if is_any_size else str(bounds)


def parse(parameters: Sequence[Parameter], typed: Mapping[str, Any]) -> dict[str, Answer]:
    known = {parameter.key: parameter for parameter in parameters}
    values = {}
    for key, given in typed.items():
        if key not in known:
            remedy = suggest(key, known) or "This test has none"
            raise InputError(f"'{key}' is not a parameter of this test", place="parameters", remedy=remedy)
        with located(f"parameters, {key}"):
            values[key] = known[key].parse(given)
    return values


def judge(parameters: Sequence[Parameter], values: Mapping[str, Answer], answers: Answers) -> Outcome:
    outcome, missing = Outcome(), []
    for parameter in parameters:
        asked = all(values.get(key) == as_word(answer) for key, answer in parameter.only_if.items())
        if not asked or not answers.holds(parameter.when):
            continue
        bounds, value = parameter.bounds(answers), values.get(parameter.key)
        if value is None:
            missing += [] if parameter.optional else [parameter.label]
            continue
        shown = show_answer(value)
        amounts = [amount for amount in listed(value) if isinstance(amount, Quantity)]
        met = shown in bounds.words if bounds.words else not any(map(bounds.side_of, amounts))
        count = parameter.is_count(bounds)
        if slip := next(filter(None, (slip_in(amount, bounds, count=count) for amount in amounts)), None):
            fault = Fault(slip.code, f"{parameter.label}: {shown}; {slip}", slip.remedy)
            outcome.require(Detail(parameter.label, shown, _required(bounds), False), fault)
            continue
        required = _required(bounds) if met else str(bounds)
        outcome.details.append(Detail(parameter.label, shown, required, met if required else None))
        if not met and parameter.should:
            outcome.notes.append(f"{parameter.label}: {shown}; it should be {bounds}")
        elif not met:
            cause = f"{parameter.label}: {shown}; it must be {bounds}"
            outcome.faults.append(Fault("method", cause, "Correct the record, or repeat the test"))
    if missing:
        outcome.lacking.append(f"still to be recorded: {'; '.join(missing)}")
    return outcome
