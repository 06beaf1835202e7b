"""All that other people's programs may rely on, as a subject and its words."""

import hashlib
import inspect
import io
import re
from contextlib import redirect_stdout, suppress
from importlib import import_module
from pathlib import Path

from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver
from drf_spectacular.generators import SchemaGenerator

import labsys
from compliance.engine.library import builtin_standards
from labsys import cli
from labsys.validation import Strict
from measurements.evidence import QUANTITIES

RELEASED = Path(__file__).with_name("released.txt")
_ROOT = Path(labsys.__file__).parents[1]
_APPS = ("labsys", "equipment", "measurements", "compliance")
_FOR_SCRIPTS = (
    "measurements.readers",
    "measurements.analysis",
    "measurements.analysis.beacon_message",
    "measurements.evidence",
    "compliance.campaign_file",
    "compliance.engine",
    "labsys.units",
    "labsys.figures",
)


def released():
    lines = (line.partition(" | ") for line in RELEASED.read_text("utf-8").splitlines() if line[0] != "#")
    return {subject: set(words.split()) for subject, _, words in lines}


def present():
    found = {}
    for source in (_routes(get_resolver()), _api(), _commands(), _python(), _file_keys(), _installation()):
        for subject, words in source:
            found.setdefault(subject, set()).update(words)
    return found


def _routes(resolver, above=""):
    for entry in resolver.url_patterns:
        route = above + str(entry.pattern)
        if isinstance(entry, URLResolver):
            yield from _routes(entry, route)
        elif not route.startswith("api/v1/"):
            yield f"page /{re.sub('<[^>]*>', '*', route)}", ()


def _api():
    schema = SchemaGenerator().get_schema(public=True)
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            yield f"{method.upper()} {path}", [each["name"] for each in operation.get("parameters", ())]
    for name, shape in schema["components"]["schemas"].items():
        if "properties" in shape:
            yield f"json {name}", shape["properties"]


def _commands():
    for name, module in cli._FILE_COMMANDS.items():
        with redirect_stdout(io.StringIO()) as said, suppress(SystemExit):
            import_module(module).main(["--help"])
        yield f"labsys {name}", re.findall(r"--[a-z-]+[a-z]", said.getvalue().partition("\n\n")[0])
    for name, app in get_commands().items():
        if app.startswith(_APPS):
            usage = load_command_class(app, name).create_parser("labsys", name).format_usage()
            yield f"labsys {name}", re.findall(r"--[a-z-]+[a-z]", usage.partition("[--version]")[0])


def _python():
    for package in _FOR_SCRIPTS:
        module = import_module(package)
        for name in module.__all__:
            thing, words = getattr(module, name), []
            if inspect.isclass(thing):
                words += [each for each in vars(thing) if each[0] != "_" and not each.startswith("model_")]
            if inspect.isclass(thing) and issubclass(thing, Strict):
                # Its signature is `**data` until its first use.
                words += thing.model_fields
            elif inspect.isclass(thing) or inspect.isfunction(thing):
                with suppress(ValueError):
                    words += inspect.signature(thing).parameters
            yield f"python {package}.{name}", words


def _file_keys():
    yield "quantities", QUANTITIES
    for standard in builtin_standards().values():
        yield f"declaration {standard.id}", [question.key for question in standard.question]
    kinds = [Strict]
    while kinds:
        kinds += (kind := kinds.pop()).__subclasses__()
        if kind.__module__.startswith(
            ("compliance.engine", "compliance.campaign_file", "measurements.evidence")
        ):
            yield "keys of files", [field.alias or name for name, field in kind.model_fields.items()]


def _installation():
    yield "settings", re.findall(r'"(LABSYS_\w+)"', (_ROOT / "labsys/settings.py").read_text("utf-8"))
    for path in (path for app in _APPS for path in (_ROOT / app).glob("**/migrations/0*.py")):
        digest = hashlib.sha256(path.read_text("utf-8").encode()).hexdigest()
        yield f"migration {path.relative_to(_ROOT).as_posix()}", [digest[:16]]
