from django.apps import AppConfig
from django.db.models.signals import post_migrate

from labsys.web.navigation import MenuEntry


class ComplianceConfig(AppConfig):
    name = "compliance"
    navigation = [
        MenuEntry("Home", "compliance:home", 10),
        MenuEntry("Requests", "compliance:requests", 15),
        MenuEntry("Campaigns", "compliance:campaigns", 20),
        MenuEntry("Documents", "compliance:documents", 40),
        MenuEntry("Inbox", "compliance:inbox", 25, "measurement.read"),
        MenuEntry("Stations", "measurements:stations", 86, "measurement.read"),
        MenuEntry("Saved answers", "measurements:saved-answers", 87, "measurement.read"),
        MenuEntry("Standards", "compliance:standards", 60),
    ]

    def ready(self) -> None:
        from compliance.campaigns import receivers
        from compliance.guard.keeper import Keeper
        from compliance.upgrades.beginning import after_migrating
        from labsys import guard
        from measurements import signals

        guard.install(Keeper())
        signals.checking_entry.connect(receivers.check_entry)
        post_migrate.connect(after_migrating, sender=self)
