from django.apps import AppConfig

from labsys.web.navigation import MenuEntry


class MeasurementsConfig(AppConfig):
    name = "measurements"
    navigation = [
        MenuEntry("Tools", "measurements:decoder", 70, "tool.use"),
        MenuEntry("Jobs", "measurements:jobs", 85, "job.read"),
    ]
