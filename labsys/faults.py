"""The reason for which evidence is refused."""

from collections.abc import Iterable
from typing import Self

# The code of a fault that was given as plain text, as a script may give it.
_UNCODED = "other"


class Fault(str):
    """The cause in words, with a `code` for programs and a `remedy` that says what to measure or mend.

    For example: `Fault("detector", "the detector was average", "Measure again with a peak detector")`.
    """

    code: str
    remedy: str

    def __new__(cls, code: str, cause: str, remedy: str = "") -> Self:
        fault = super().__new__(cls, cause)
        fault.code, fault.remedy = code, remedy
        return fault

    def __getnewargs__(self) -> tuple[str, str, str]:  # type: ignore[override]
        return self.code, str(self), self.remedy


def codes_of(faults: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(fault.code if isinstance(fault, Fault) else _UNCODED for fault in faults))


def remedies_of(faults: Iterable[str]) -> tuple[str, ...]:
    """Each remedy once, as a sentence."""
    remedies = (fault.remedy for fault in faults if isinstance(fault, Fault) and fault.remedy)
    return tuple(dict.fromkeys(f"{remedy.rstrip('.')}." for remedy in remedies))
