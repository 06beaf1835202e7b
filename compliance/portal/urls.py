from django.urls import path

from compliance.portal import item_views, lab_views, views

urlpatterns = [
    path("requests/", views.request_list, name="requests"),
    path("requests/new/", views.new_request, name="new-request"),
    path("requests/<int:pk>/", views.request_page, name="request"),
    path("requests/<int:pk>/change/", views.change_request, name="change-request"),
    path("requests/<int:pk>/submit/", views.submit, name="submit-request"),
    path("requests/<int:pk>/close/", views.close, name="close-request"),
    path("requests/<int:pk>/accept/", lab_views.accept, name="accept-request"),
    path("requests/<int:pk>/ask/", lab_views.ask, name="ask-for-item"),
    path("requests/<int:pk>/start/", lab_views.start, name="start-request"),
    path("requests/<int:pk>/items/<str:key>/", item_views.item_page, name="request-item"),
    path("requests/<int:pk>/items/<str:key>/discard/", views.discard, name="discard-item"),
    path("requests/items/<int:pk>/accept/", lab_views.decide, {"accept": True}, name="accept-item"),
    path("requests/items/<int:pk>/return/", lab_views.decide, {"accept": False}, name="return-item"),
    path("requests/files/<int:pk>/", views.file, name="request-file"),
    path("campaigns/<int:pk>/ask-client/", lab_views.ask_client, name="ask-client"),
]
