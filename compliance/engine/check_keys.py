"""The keys that any `[[clause.check]]` of a definition may have, whatever its kind."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field

from compliance.engine.method import Requirement
from compliance.engine.terms import Condition, Limit, When
from labsys.validation import ClauseNumber, Strict, Words, listed, one_of
from measurements.evidence import QUANTITIES
from measurements.evidence.entry import CHOICES

_Conditions = Annotated[
    tuple[Annotated[str, one_of(*CHOICES["condition"], "any")], ...], BeforeValidator(listed)
]


class CheckKeys(Strict):
    """`clause` is the subclause that states the limit.

    `conditions` are required, and those in `also` are judged when measured. With `own_battery` the supply
    plays no part. Evidence for a `pinned` check must name the clause. `analyses` can give it from a file.
    A limit `of_method` binds the lab and not the sample, so a value that misses it is invalid.
    With `any_carrier`, evidence from the sample's other transmitters counts too.
    A check that is made `when_measured` is required at none of its points.
    The voltage that a check finds is that of the supply that it `sets`, in place of a declared one.
    `supply` is the test supply where the conditions set none. `coupling` says whether emissions are
    `radiated` or `conducted`; without it, they are radiated if the check has channels or a substitution.
    """

    kind: str
    quantity: str
    clause: ClauseNumber | None = None
    title: str = ""
    when: When = Condition()
    limit: Limit = Limit()
    conditions: _Conditions = Field(default=("normal",), min_length=1)
    also: _Conditions = ()
    own_battery: bool = False
    channels: str | None = None
    mode: Annotated[str, one_of(*CHOICES["mode"])] = "transmitting"
    method: tuple[Requirement, ...] = ()
    pinned: bool = False
    of_method: bool = False
    any_carrier: bool = False
    when_measured: bool = False
    analyses: Words = ()
    sets: Annotated[str | None, one_of(*CHOICES["supply"])] = None
    supply: Annotated[str | None, one_of(*CHOICES["supply"])] = None
    coupling: Annotated[str | None, one_of("radiated", "conducted")] = None

    @property
    def label(self) -> str:
        meaning = QUANTITIES.get(self.quantity)
        return self.title or (meaning.label if meaning else self.quantity.replace("_", " ").capitalize())

    @property
    def selecting(self) -> list[Requirement]:
        """The requirements that pick the evidence for this check, such as that from the end of a run."""
        return [requirement for requirement in self.method if requirement.otherwise == "skip"]

    def unselective(self) -> Self:
        """The same check, taking evidence that `selecting` would skip."""
        return self.model_copy(update={"method": tuple(r for r in self.method if r.otherwise != "skip")})
