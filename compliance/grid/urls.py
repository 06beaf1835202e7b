from django.urls import path

from compliance.grid import import_views, views

urlpatterns = [
    path("campaigns/<int:pk>/grid/", views.grid_page, name="grid"),
    path("campaigns/<int:pk>/grid/save/", views.save_grid, name="save-grid"),
    path("campaigns/<int:pk>/plan.csv", views.download_plan, {"kind": "csv"}, name="plan-csv"),
    path("campaigns/<int:pk>/plan.xlsx", views.download_plan, {"kind": "xlsx"}, name="plan-xlsx"),
    path("campaigns/plan-imports/<int:pk>/", import_views.import_page, name="plan-import"),
    path("campaigns/plan-imports/<int:pk>/file/", import_views.sheet, name="plan-import-file"),
    path("campaigns/plan-imports/<int:pk>/withdraw/", import_views.withdraw, name="withdraw-plan-import"),
]
