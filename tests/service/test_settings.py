from dataclasses import fields

import pytest

from service.runtime.settings import Settings, StartupError
from tests.service.running import ROOT


def test_settings_and_limits_come_from_the_environment():
    given = {"PORT": "9", "API_KEYS": "a, b,", "ALLOW_UNAUTHENTICATED": "Yes", "MAX_CITIES": "5", "HOST": ""}
    settings = Settings.load({f"TOURFLOW_{name}": value for name, value in given.items()})
    assert (settings.port, settings.api_keys, settings.allow_unauthenticated) == (9, ("a", "b"), True)
    assert (settings.limits.cities, settings.host) == (5, "127.0.0.1")


def test_the_link_that_kubernetes_sets_for_a_service_of_our_name_is_no_port():
    assert Settings.load({"TOURFLOW_PORT": "tcp://10.96.0.12:80"}).port == 8000


def test_origins_are_taken_as_browsers_send_them():
    given = "HTTPS://App.example:443/, http://localhost:80, https://a.example:80, http://[::1]:3000"
    sent = ("https://app.example", "http://localhost", "https://a.example:80", "http://[::1]:3000")
    assert Settings.load({"TOURFLOW_CORS_ORIGINS": given}).cors_origins == sent


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("PORT", "70000"),
        ("WORKERS", "two"),
        ("LEASE_SECONDS", "nan"),
        ("MAX_CELLS", "0"),
        ("API_KEYS", " , "),
        ("CORS_ORIGINS", "app.example"),
        ("CORS_ORIGINS", "https://app.example/planner"),
        ("CORS_ORIGINS", "https://*.example"),
        ("ALLOW_VOLATILE_REDIS", "maybe"),
    ],
)
def test_a_wrong_setting_is_named(name, value):
    with pytest.raises(StartupError, match=f"TOURFLOW_{name}"):
        Settings.load({f"TOURFLOW_{name}": value})


def test_secrets_stay_out_of_the_repr():
    assert "secret" not in repr(Settings(api_keys=("secret",), redis_url="redis://:secret@localhost"))


def test_every_setting_is_documented():
    manual = (ROOT / "docs" / "operations.md").read_text()
    assert [each.name for each in fields(Settings) if f"`{each.name.upper()}`" not in manual] == ["limits"]
