"""The defect of a recording that lacks some of its samples."""

from measurements.analysis.result import Defect


def dropped_samples(cause: str) -> Defect:
    return Defect(
        "dropped-samples",
        cause,
        "Record it again without overruns, at a lower sample rate or to a faster disk",
    )
