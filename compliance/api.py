from rest_framework.routers import SimpleRouter

from compliance.campaigns.api import CampaignViewSet
from compliance.documents.api import DocumentViewSet
from compliance.drafts.api import DraftViewSet
from compliance.exposures.api import ExposureFileViewSet, ExposureViewSet
from compliance.grid.api import PlanImportViewSet, PlanViewSet
from compliance.guard.api import FailuresViewSet
from compliance.inbox.api import UploadViewSet
from compliance.inspections.api import AttachmentViewSet, InspectionViewSet
from compliance.library.api import DefinitionViewSet, StandardViewSet
from compliance.packs.api import ExportViewSet, PackImportViewSet, PackViewSet
from compliance.points.api import MeasurementVerdictViewSet, PointViewSet
from compliance.portal.api import RequestFileViewSet, RequestItemViewSet, RequestViewSet
from compliance.retests.api import RetestViewSet
from compliance.review.api import ReviewViewSet
from compliance.runs.api import RunViewSet
from compliance.search.api import SearchViewSet
from compliance.sequence.api import SequenceViewSet
from compliance.upgrades.api import VerdictChangeViewSet
from compliance.uses.api import UsesViewSet
from compliance.waivers.api import DeviationViewSet, WaiverFileViewSet, WaiverViewSet

_router = SimpleRouter()
# Finding one's way
_router.register("instruments", UsesViewSet, "uses")
_router.register("search", SearchViewSet, "search")
# Planning
_router.register("campaigns", CampaignViewSet)
_router.register("standards", StandardViewSet, "standard")
_router.register("definitions", DefinitionViewSet, "definition")
_router.register("requests", RequestViewSet)
_router.register("request-items", RequestItemViewSet)
_router.register("request-files", RequestFileViewSet)
# Testing
_router.register("campaigns", PlanViewSet, "plan")
_router.register("plan-imports", PlanImportViewSet)
_router.register("campaigns", RetestViewSet, "retest")
_router.register("campaigns", PointViewSet, "point")
_router.register("measurements", MeasurementVerdictViewSet, "measurement")
_router.register("uploads", UploadViewSet)
_router.register("inspections", InspectionViewSet)
_router.register("attachments", AttachmentViewSet)
# Environmental testing
_router.register("campaigns", SequenceViewSet, "sequence")
_router.register("exposures", ExposureViewSet)
_router.register("exposure-files", ExposureFileViewSet)
_router.register("runs", RunViewSet)
_router.register("waivers", WaiverViewSet)
_router.register("waiver-files", WaiverFileViewSet)
_router.register("deviations", DeviationViewSet)
# Issuing
_router.register("campaigns", ReviewViewSet, "review")
_router.register("campaigns", FailuresViewSet, "failures")
_router.register("documents", DocumentViewSet)
_router.register("drafts", DraftViewSet)
_router.register("campaigns", ExportViewSet, "export")
_router.register("packs", PackViewSet)
_router.register("pack-imports", PackImportViewSet)
_router.register("verdict-changes", VerdictChangeViewSet)
urlpatterns = _router.urls
