import pytest

from spillwatch.errors import InputError
from spillwatch.ingest.broker import KafkaSettings

SASL = {"SECURITY_PROTOCOL": "sasl_ssl", "SASL_USERNAME": "feed"}


def read(**values):
    values = {"BROKERS": "127.0.0.1:9092"} | values
    return KafkaSettings.from_environment({f"SPILLWATCH_KAFKA_{k}": v for k, v in values.items()})


def test_no_brokers_means_no_kafka():
    assert KafkaSettings.from_environment({}) is None
    assert read(BROKERS=" ") is None


def test_defaults():
    settings = read(BROKERS="one, two:9093,[::1]:9094", TOPIC="")
    assert settings.brokers == ("one:9092", "two:9093", "[::1]:9094")
    assert (settings.topic, settings.group) == ("cds.ticks", "spillwatch")
    assert settings.tls_context() is None


def test_a_password_file_is_read_and_never_shown(tmp_path):
    (tmp_path / "password").write_text("open sesame \n")
    settings = read(**SASL, SASL_PASSWORD_FILE=str(tmp_path / "password"))
    assert settings.sasl_password == "open sesame "
    assert "sesame" not in repr(settings)


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"BROKERS": "kafka://feed:sesame@host:9092"}, "BROKERS"),
        ({"BROKERS": "host:99999"}, "BROKERS"),
        ({"BROKERS": ","}, "BROKERS"),
        ({"TOPIC": "cds ticks"}, "TOPIC"),
        ({"SECURITY_PROTOCOL": "TLS"}, "SECURITY_PROTOCOL"),
        ({"SASL_PASSWORD": "sesame"}, "SASL_PASSWORD is set"),
        ({"SSL_CA_FILE": "ca.pem"}, "SSL_CA_FILE is set"),
        ({"SECURITY_PROTOCOL": "SSL", "SSL_CA_FILE": "absent.pem"}, "SSL_CA_FILE: cannot read"),
        ({"SECURITY_PROTOCOL": "SSL", "SSL_CERT_FILE": __file__}, "SSL_CERT_FILE"),
        ({"SECURITY_PROTOCOL": "SSL", "SSL_KEY_FILE": "key.pem"}, "SSL_KEY_FILE needs"),
        (SASL, "SASL_PASSWORD"),
        (SASL | {"SASL_PASSWORD": "sesame", "SASL_PASSWORD_FILE": "file"}, "SASL_PASSWORD"),
        (SASL | {"SASL_PASSWORD_FILE": "absent"}, "SASL_PASSWORD_FILE: cannot read"),
        (SASL | {"SASL_PASSWORD": "sesame", "SASL_MECHANISM": "MD5"}, "SASL_MECHANISM"),
    ],
)
def test_a_bad_setting_is_named(values, named):
    with pytest.raises(InputError, match=f"SPILLWATCH_KAFKA_{named}") as caught:
        read(**values)
    assert "sesame" not in str(caught.value)
