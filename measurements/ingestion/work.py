"""What a worker does with a measurement's files."""

import json
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import asdict
from functools import cache, partial
from pathlib import Path
from typing import Any

from labsys.errors import InputError
from labsys.figures import Figure
from labsys.files.store import local_paths
from measurements.evidence import Entry, build_measurement
from measurements.evidence.files import analyse_files, hints_of
from measurements.ingestion.keeping import keep_analysis, keep_figures
from measurements.ingestion.overview import overview
from measurements.ingestion.pairs import one_of_each
from measurements.ingestion.rereading import read_by
from measurements.readers import Recording, preview, read, summarise
from measurements.records.checking import entry_of
from measurements.records.labels import without_flags
from measurements.records.models import Measurement


def ingest(row: Measurement) -> dict[str, Any]:
    """The fields of its `Ingestion`."""
    entry = entry_of(row.typed)
    with _paths(row) as every_path:
        paths = one_of_each(every_path)
        read_once = cache(partial(read, hints=hints_of(entry)))
        analysis = analyse_files(entry, paths, read_once) if entry.analysis else None
        drawn = analysis.figures if analysis else []
        contents, plain_figures = _describe(entry, paths, read_once, draw=not drawn)
    if analysis:
        # What would stop every later judgement of the sample has to fail here, where it can be shown.
        build_measurement(entry, analysis, id=row.reference)
    warnings = analysis.warnings if analysis else [text for each in contents for text in each["warnings"]]
    return {
        "contents": for_database(contents),
        "warnings": for_database([without_flags(text) for text in warnings]),
        "analysis": keep_analysis(analysis) if analysis else None,
        "figures": keep_figures(drawn or plain_figures),
        **read_by(),
    }


def first_rows(row: Measurement) -> Any:
    """The start of a table that could not be read, so that the engineer can say what its columns are."""
    with suppress(InputError, OSError), _paths(row) as paths:
        return for_database(asdict(preview(paths[0], hints_of(entry_of(row.typed)))))
    return {}


def _paths(row: Measurement) -> AbstractContextManager[list[Path]]:
    return local_paths(*((file.name, file.stored) for file in row.files.all()))


def _describe(
    entry: Entry, paths: list[Path], reader: Callable[[Path], Recording], *, draw: bool
) -> tuple[list[dict[str, Any]], list[Figure]]:
    contents, figures = [], []
    for path in paths:
        try:
            recording = reader(path)
        except InputError:
            # An analysis may take files that are no recordings, such as a list of symbols.
            if entry.analysis:
                continue
            raise
        contents.append({"name": path.name, **summarise(recording)})
        figures += overview(recording) if draw else []
    return contents, figures


def for_database(value: object) -> Any:
    """A JSON column holds neither NaN nor a null character, and a file may bring both."""
    return json.loads(json.dumps(value).replace("\\u0000", "\\ufffd"), parse_constant=lambda _: None)
