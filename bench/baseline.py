"""Django admin over the panel's own database file: what a team would otherwise build."""

import os

from django.conf import settings
from django.core.wsgi import get_wsgi_application

settings.configure(
    SECRET_KEY="only for the benchmark",
    ALLOWED_HOSTS=["127.0.0.1"],
    ROOT_URLCONF=__name__,
    STATIC_URL="/static/",
    DATABASES={
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": os.environ["DATABASE"],
            "CONN_MAX_AGE": None,
        }
    },
    INSTALLED_APPS=[
        f"django.contrib.{name}"
        for name in ("admin", "auth", "contenttypes", "sessions", "messages")
    ],
    MIDDLEWARE=[
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.middleware.csrf.CsrfViewMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
        "django.contrib.messages.middleware.MessageMiddleware",
    ],
    TEMPLATES=[
        {
            "BACKEND": "django.template.backends.django.DjangoTemplates",
            "APP_DIRS": True,
            "OPTIONS": {
                "context_processors": [
                    "django.template.context_processors.request",
                    "django.contrib.auth.context_processors.auth",
                    "django.contrib.messages.context_processors.messages",
                ]
            },
        }
    ],
)
application = get_wsgi_application()

# Django lets these be imported only once it is set up.
from django.contrib import admin  # noqa: E402
from django.contrib.auth.models import User  # noqa: E402
from django.core.management import call_command  # noqa: E402
from django.db import models  # noqa: E402
from django.test import Client  # noqa: E402
from django.urls import path  # noqa: E402


def choices(codes: str) -> list[tuple[str, str]]:
    return [(code, code) for code in codes.split()]


class Authorization(models.Model):
    payer_name = models.TextField()
    folded_name = models.TextField()
    payer_document = models.TextField()
    provider_id = models.TextField()
    state = models.TextField(choices=choices("live waiting cancelled expired rejected"))
    mode = models.TextField()
    amount = models.IntegerField()
    next_date = models.TextField()
    created_at = models.IntegerField()

    class Meta:
        app_label, db_table, managed = "auth", "authorizations", False


class Charge(models.Model):
    authorization = models.ForeignKey(Authorization, models.DO_NOTHING)
    due = models.TextField()
    amount = models.IntegerField()
    state = models.TextField(choices=choices("scheduled failed cancelled paid"))
    reason_code = models.TextField()

    class Meta:
        app_label, db_table, managed = "auth", "charges", False

    def payer(self) -> str:
        return str(self.authorization.payer_name)


LIST = {"list_per_page": 50, "list_filter": ["state"], "show_full_result_count": False}
admin.site.register(
    Authorization,
    list_display="payer_name payer_document provider_id mode amount next_date state".split(),
    search_fields=["folded_name"],
    ordering=["-created_at"],
    **LIST,
)
admin.site.register(
    Charge,
    list_display="payer due amount state reason_code".split(),
    list_select_related=["authorization"],
    ordering=["-due"],
    **LIST,
)
urlpatterns = [path("", admin.site.urls)]

if __name__ == "__main__":
    call_command("migrate", verbosity=0)
    client = Client()
    client.force_login(User.objects.create_superuser("benchmark"))
    print(f"sessionid={client.cookies['sessionid'].value}")
