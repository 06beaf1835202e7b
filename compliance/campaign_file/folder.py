"""The files that a campaign file names, found from the folder that it is in."""

import hashlib
from contextlib import suppress
from dataclasses import astuple
from datetime import datetime
from functools import cache, partial
from pathlib import Path

from labsys.errors import InputError, suggest
from measurements.analysis.result import Analysis
from measurements.evidence import Entry
from measurements.evidence.origin import Origin, origin_of


class MissingFileError(InputError):
    """A name leads to no file that may be read."""


class Folder:
    """A `confined` folder came from someone else, and no name may lead out of it."""

    def __init__(self, path: Path, *, confined: bool = False) -> None:
        self._path, self._confined = path, confined
        self._analyses: dict[tuple[object, ...], tuple[Analysis, Origin]] = {}

    def find(self, name: str) -> Path:
        if any(character < " " for character in name):
            # Between double quotes, the \t of captures\trace.csv is a tab.
            raise InputError(
                f"{name!r} is not a file's name", remedy="Write a path with / between its folders"
            )
        path = self._path / name.strip().replace("\\", "/")
        if self._confined and not path.resolve().is_relative_to(self._path.resolve()):
            raise MissingFileError(f"'{name}' lies outside the pack")
        try:
            if path.is_file():
                return path
            beside = [other.name for other in path.parent.iterdir() if other.is_file()]
        except OSError:
            beside = []
        raise MissingFileError(
            f"there is no file '{name}'",
            remedy=f"A path starts from the campaign file's folder. {suggest(path.name, beside)}".strip(),
        )

    def analyse(self, entry: Entry, paths: tuple[Path, ...]) -> tuple[Analysis, Origin]:
        """A capture that several measurements name in the same way is analysed once."""
        # Imported here: a campaign of readings alone needs no reader.
        from measurements.evidence.files import analyse_files, hints_of
        from measurements.readers import read

        key = (entry.analysis, entry.trace, astuple(hints_of(entry)), *(path.resolve() for path in paths))
        if key not in self._analyses:
            read_once = cache(partial(read, hints=hints_of(entry)))
            analysis = analyse_files(entry, paths, read_once)
            dates: list[datetime] = []
            for path in paths:
                with suppress(InputError):  # A list of calls is no recording.
                    dates += filter(None, [read_once(path).recorded_at])
            digests = {str(path): digest(path) for path in with_companions(paths)}
            self._analyses[key] = analysis, origin_of(entry, analysis, digests, dates)
        return self._analyses[key]


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def with_companions(paths: tuple[Path, ...]) -> tuple[Path, ...]:
    """Either file of a SigMF pair stands for both."""
    pair = (".sigmf-meta", ".sigmf-data")
    others = [path.with_suffix(suffix) for path in paths if path.suffix.lower() in pair for suffix in pair]
    return tuple(dict.fromkeys([*paths, *filter(Path.is_file, others)]))
