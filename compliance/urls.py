from django.urls import include, path

from compliance.clauses import views as clauses
from compliance.declarations import views as declarations
from compliance.drafts import views as drafts
from compliance.home.views import home
from compliance.inspections import views as inspections
from compliance.retests.views import retest_page
from compliance.review.views import review_page
from compliance.search.views import search_page
from compliance.upgrades import views as upgrades
from compliance.uses.views import uses_page

app_name = "compliance"
urlpatterns = [
    # Finding one's way
    path("", home, name="home"),
    path("search/", search_page, name="search"),
    path("instruments/<int:pk>/uses/", uses_page, name="instrument-uses"),
    # Planning
    path("", include("compliance.library.urls")),
    path("", include("compliance.portal.urls")),
    path("", include("compliance.campaigns.urls")),
    path("campaigns/<int:pk>/declaration/", declarations.declaration_page, name="declaration"),
    # Testing
    path("campaigns/<int:pk>/files/", clauses.add_files, name="add-files"),
    path("campaigns/<int:pk>/clauses/<str:standard>/<path:number>/", clauses.clause_page, name="clause"),
    path("", include("compliance.grid.urls")),
    path("", include("compliance.inbox.urls")),
    path("campaigns/inspections/<int:pk>/", inspections.inspection_page, name="inspection"),
    path("campaigns/attachments/<int:pk>/", inspections.attachment, name="attachment"),
    path("", include("compliance.exposures.urls")),
    path("campaigns/<int:pk>/retest/", retest_page, name="retest"),
    # Issuing
    path("campaigns/<int:pk>/drafts/", drafts.new_draft, name="new-draft"),
    path("campaigns/drafts/<int:pk>/", drafts.draft_pdf, name="draft"),
    path("campaigns/<int:pk>/review/", review_page, name="review"),
    path("", include("compliance.documents.urls")),
    path("", include("compliance.packs.urls")),
    path("verdict-changes/", upgrades.change_list, name="verdict-changes"),
    path("verdict-changes/<int:pk>/deal-with/", upgrades.deal_with, name="deal-with-change"),
]
