"""Django's settings. Everything that differs between installations comes from the environment."""

from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
import environ

from labsys.addresses import mail_settings, oidc_settings, public_address
from labsys.home import home_folder, secret_key, subfolder

django_stubs_ext.monkeypatch()
_env = environ.Env()
_PACKAGE = Path(__file__).resolve().parent

LABSYS_HOME = home_folder()
LABSYS_VERSION = version("labsys")
LABSYS_APPS = [
    "labsys.accounts",
    "labsys.audit",
    "labsys.files",
    "labsys.webhooks",
    "equipment",
    "measurements",
    "compliance",
]
LABSYS_FILES = subfolder(LABSYS_HOME, "files")
LABSYS_S3 = {
    name: _env.str(f"LABSYS_S3_{name.upper()}", "")
    for name in ("bucket", "endpoint", "access_key", "secret_key")
} | {"region": _env.str("LABSYS_S3_REGION", "") or "us-east-1"}
LABSYS_JOB_TIME_LIMIT_S = _env.int("LABSYS_JOB_TIME_LIMIT_S", 3600)
LABSYS_JOB_MEMORY_LIMIT_MB = _env.int("LABSYS_JOB_MEMORY_LIMIT_MB", 4096)
LABSYS_JOB_LOST_AFTER_S = max(1, _env.int("LABSYS_JOB_LOST_AFTER_S", 45))
LABSYS_MAX_UPLOAD_BYTES = _env.int("LABSYS_MAX_UPLOAD_GB", 20) * 2**30
LABSYS_REQUESTS_A_MINUTE = max(1, _env.int("LABSYS_REQUESTS_A_MINUTE", 3000))
LABSYS_WEB_PROCESSES = max(1, _env.int("LABSYS_WEB_PROCESSES", 2))
LABSYS_WORKERS = max(1, _env.int("LABSYS_WORKERS", 2))
LABSYS_LOG_LEVEL = _env.str("LABSYS_LOG_LEVEL", "WARNING").upper()
LABSYS_PUBLIC_URL = public_address(_env.str("LABSYS_PUBLIC_URL", ""))
LABSYS_SMTP_URL = _env.str("LABSYS_SMTP_URL", "")
LABSYS_OIDC = oidc_settings(
    **{
        name: _env.str(f"LABSYS_OIDC_{name.upper()}", "")
        for name in ("issuer", "client_id", "client_secret", "name")
    }
)
REDIS_URL = _env.str("REDIS_URL", "")

DEBUG = False
SECRET_KEY = _env.str("LABSYS_SECRET_KEY", "") or secret_key(LABSYS_HOME)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *_env.list("LABSYS_ALLOWED_HOSTS", default=[])]
ALLOWED_HOSTS += [host for host in [urlsplit(LABSYS_PUBLIC_URL).hostname] if host]
ROOT_URLCONF = "labsys.urls"
WSGI_APPLICATION = "labsys.wsgi.application"

INSTALLED_APPS = [
    "labsys",
    *LABSYS_APPS,
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "django_filters",
    "django_htmx",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "labsys.server.logs.request_log",
    "labsys.web.middleware.protective_headers",
    "labsys.web.middleware.bounded_body",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "labsys.web.middleware.AppendSlash",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "compliance.guard.middleware.NamingClearedFailures",
    "labsys.rest.middleware.guarded_api",
    "django_htmx.middleware.HtmxMiddleware",
    "labsys.web.middleware.redirect_by_header",
    "labsys.web.middleware.SignInRequired",
    "labsys.accounts.middleware.SecondStepRequired",
    "labsys.web.middleware.lab_time_zone",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]

DATABASES: dict[str, dict[str, Any]] = {
    "default": _env.db_url("DATABASE_URL")
    if _env.str("DATABASE_URL", "")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": LABSYS_HOME / "labsys.sqlite3"}
}
DATABASES["default"] |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # IMMEDIATE makes writers queue at BEGIN, where they can wait, and not fail half way through.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA recursive_triggers=ON",
    }
elif DATABASES["default"]["ENGINE"].endswith("postgresql"):
    DATABASES["default"]["ENGINE"] = "labsys.server.postgresql"
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 10)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "accounts.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}", "OPTIONS": options}
    for name, options in {
        "MinimumLengthValidator": {"min_length": 10},
        "UserAttributeSimilarityValidator": {"user_attributes": ("username", "full_name", "email")},
        "CommonPasswordValidator": {},
        "NumericPasswordValidator": {},
    }.items()
]
LOGIN_URL = "accounts:sign-in"
LOGIN_REDIRECT_URL = "/"
LOGOUT_REDIRECT_URL = LOGIN_URL
SESSION_COOKIE_NAME = "labsys_session"
CSRF_COOKIE_NAME = "labsys_csrf"
CSRF_COOKIE_HTTPONLY = True
CSRF_FAILURE_VIEW = "labsys.web.errors.stale_form"

if _env.bool("LABSYS_BEHIND_HTTPS_PROXY", False):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz)$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _env.bool("LABSYS_HSTS_SUBDOMAINS", True)

if LABSYS_SMTP_URL:
    vars().update(mail_settings(LABSYS_SMTP_URL, sender=_env.str("LABSYS_MAIL_FROM", "")))

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A wheel carries the templates inside the package; a checkout has them beside it.
        "DIRS": [next(d for d in (_PACKAGE / "templates", _PACKAGE.parent / "templates") if d.is_dir())],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["labsys.templatetags.labsys", "django.templatetags.static"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "labsys.web.navigation.page_context",
            ],
        },
    }
]
FORM_RENDERER = "labsys.web.forms.Renderer"

LANGUAGE_CODE = "en-gb"
USE_I18N = False
TIME_ZONE = "UTC"
USE_TZ = True

_plotly = find_spec("plotly")
assert _plotly and _plotly.origin
STATIC_URL = "/static/"
STATICFILES_DIRS = [("plotly", Path(_plotly.origin).parent / "package_data")]
WHITENOISE_USE_FINDERS = True
WHITENOISE_ALLOW_ALL_ORIGINS = False

# Beside the file store: the system's temporary folder is often too small for a long capture.
FILE_UPLOAD_TEMP_DIR = LABSYS_SCRATCH = subfolder(LABSYS_HOME, "incoming")

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "labsys.rest.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": [
        "labsys.rest.parsers.JSONParser",
        "labsys.rest.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": [
        "labsys.rest.filters.FilterBackend",
        "labsys.rest.filters.SearchFilter",
    ],
    "DEFAULT_PAGINATION_CLASS": "labsys.rest.paging.Paging",
    "DEFAULT_SCHEMA_CLASS": "labsys.rest.schema.Schema",
    "EXCEPTION_HANDLER": "labsys.rest.errors.handle_exception",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Labsys",
    "DESCRIPTION": "Make a token under Account, API tokens, and send it as `Authorization: Bearer TOKEN`.",
    "VERSION": LABSYS_VERSION,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [],  # Choices stay with their fields: named apart, those of two `state`s collide.
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "chosen": {"()": "labsys.server.logs.JsonFormatter"}
        if _env.str("LABSYS_LOG_FORMAT", "").lower() == "json"
        else {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}
    },
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "chosen"}},
    "root": {"handlers": ["console"], "level": LABSYS_LOG_LEVEL},
    "loggers": {
        "django": {"handlers": []},
        "django.request": {"level": "ERROR"},
        # Below this level they describe every task sent and every font embedded.
        **{name: {"level": "WARNING"} for name in ("botocore", "celery", "fontTools", "weasyprint.progress")},
    },
}
