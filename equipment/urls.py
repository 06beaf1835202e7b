from django.urls import include, path

from equipment import editing, views
from equipment.bookings import views as bookings

app_name = "equipment"
urlpatterns = [
    path("clients/", views.clients, name="clients"),
    path("clients/new/", editing.clients.new, name="new-client"),
    path("clients/<int:pk>/", views.client, name="client"),
    path("clients/<int:pk>/edit/", editing.clients.edit, name="edit-client"),
    path("products/", views.products, name="products"),
    path("products/new/", editing.products.new, name="new-product"),
    path("products/<int:pk>/", views.product, name="product"),
    path("products/<int:pk>/edit/", editing.products.edit, name="edit-product"),
    path("samples/", views.samples, name="samples"),
    path("samples/new/", editing.samples.new, name="new-sample"),
    path("samples/<int:pk>/", views.sample, name="sample"),
    path("samples/<int:pk>/edit/", editing.samples.edit, name="edit-sample"),
    path("chambers/", bookings.calendar, name="calendar"),
    path("chambers/bookings/new/", bookings.new_booking, name="new-booking"),
    path("chambers/bookings/<int:pk>/", bookings.booking_page, name="booking"),
    path("chambers/bookings/<int:pk>/cancel/", bookings.cancel_booking, name="cancel-booking"),
    path("", include("equipment.instruments.urls")),
    path("", include("equipment.samples.urls")),
]
