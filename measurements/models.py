"""Each subject keeps its models in its own package. Django finds them here."""

from measurements.answers.models import SavedAnswers
from measurements.ingestion.models import Ingestion
from measurements.ingestion.rereading import EarlierAnalysis
from measurements.records.identities import Identity
from measurements.records.models import Measurement, RawFile, Supersession
from measurements.setups.models import Setup, SetupVersion
from measurements.stations.models import Station

__all__ = [
    "EarlierAnalysis",
    "Identity",
    "Ingestion",
    "Measurement",
    "RawFile",
    "SavedAnswers",
    "Setup",
    "SetupVersion",
    "Station",
    "Supersession",
]
