"""Each subject keeps its models in its own package. Django finds them here."""

from compliance.campaigns.models import Campaign, DefinitionText, PinnedStandard
from compliance.documents.models import CertificateCheck, Document, IssuedFor, Signing, Withdrawal
from compliance.drafts.models import Draft
from compliance.exposures.models import Exposure, ExposureFile, ExposureSupersession, LogIngestion
from compliance.grid.models import PlanImport
from compliance.inbox.models import Upload, UploadFile
from compliance.inspections.models import Attachment, Inspection, InspectionWithdrawal
from compliance.library.models import Adoption
from compliance.packs.models import Pack, PackImport
from compliance.portal.models import ClientRequest, Item, ItemFile
from compliance.retests.models import Retest
from compliance.review.models import FailureAnswer, ReviewStep
from compliance.runs.models import Alert, Run, RunReading
from compliance.upgrades.models import KeptVerdicts, VerdictChange
from compliance.waivers.models import Deviation, DeviationRevocation, Waiver, WaiverDecision, WaiverFile

__all__ = [
    "Adoption",
    "Alert",
    "Attachment",
    "Campaign",
    "CertificateCheck",
    "ClientRequest",
    "DefinitionText",
    "Deviation",
    "DeviationRevocation",
    "Document",
    "Draft",
    "Exposure",
    "ExposureFile",
    "ExposureSupersession",
    "FailureAnswer",
    "Inspection",
    "InspectionWithdrawal",
    "IssuedFor",
    "Item",
    "ItemFile",
    "KeptVerdicts",
    "LogIngestion",
    "Pack",
    "PackImport",
    "PinnedStandard",
    "PlanImport",
    "Retest",
    "ReviewStep",
    "Run",
    "RunReading",
    "Signing",
    "Upload",
    "UploadFile",
    "VerdictChange",
    "Waiver",
    "WaiverDecision",
    "WaiverFile",
    "Withdrawal",
]
