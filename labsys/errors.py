"""The one error that bad input raises, wherever it comes in."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

_MOST_DIFFERENCES = 10


class InputError(ValueError):
    """Input that is refused: what is wrong, where it is, and what to do about it."""

    def __init__(self, cause: str, *, place: str = "", remedy: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place
        self.remedy = remedy

    def within(self, place: str) -> "InputError":
        """Put an outer place, such as the file's name, before the place already known."""
        self.place = f"{place}, {self.place}" if self.place else place
        return self

    @property
    def unplaced(self) -> str:
        """The message for somewhere that shows its place, such as beside a form's field."""
        return str(InputError(capitalised(self.cause), remedy=self.remedy))

    def __str__(self) -> str:
        text = f"{self.place}: {self.cause}" if self.place else self.cause
        return " ".join(_sentence(part) for part in (text, self.remedy) if part)


class StaleError(InputError):
    """An action on something that has changed since its author saw it. Each difference is a sentence."""

    def __init__(
        self,
        differences: Iterable[str] = (),
        *,
        cause: str = "Not saved: someone else has changed the record meanwhile",
        remedy: str = "Read it again, compare, and repeat your change",
    ) -> None:
        self.differences = list(differences)
        told = self.differences[:_MOST_DIFFERENCES]
        if more := len(self.differences) - len(told):
            told.append(f"There are {more} more.")
        super().__init__(" ".join([_sentence(cause), *told]) if told else cause, remedy=remedy)


@contextmanager
def located(place: str) -> Iterator[None]:
    """An InputError in this block happened within this place."""
    try:
        yield
    except InputError as error:
        raise error.within(place) from None


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters alone, so MHz stays MHz."""
    return text[:1].upper() + text[1:]


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy that names the known word nearest to a mistyped one."""
    by_folded = {name.casefold(): name for name in known if name}
    nearest = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0)
    return f"Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
