"""What is known of one burst."""

from dataclasses import dataclass, field

from labsys.figures import Figure
from measurements.analysis.baseband import Values
from measurements.analysis.beacon_message import Message
from measurements.analysis.result import Measured


@dataclass(eq=False)
class Burst:
    """`faults` are those of its transmission that the message's bits do not show.

    `is_cut`: the capture lacks its start or its end. `averages_hz` are two successive 100 ms means of the
    frequency under modulation, each good to `average_uncertainty_hz`. `spectrum_dbc` lies on the mask's grid.
    A carrier that moves within the burst has `extremes_hz`, and its largest `step_hz` between two means.
    `broken` says where samples were lost or repeated, and what shows it.
    """

    start_s: float
    message: Message | None = None
    is_cut: bool = False
    quantities: dict[str, Measured] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    averages_hz: tuple[float, float] | None = None
    average_uncertainty_hz: float = 0.0
    extremes_hz: list[Measured] = field(default_factory=list)
    step_hz: float | None = None
    broken: str = ""
    spectrum_dbc: Values | None = None
    figures: list[Figure] = field(default_factory=list)

    @property
    def validity(self) -> str:
        return "invalid" if self.faults or not self.message else self.message.validity or "invalid"
