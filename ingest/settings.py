"""Where Kafka is and how to sign in to it, read from the environment."""

import re
import ssl
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from spillwatch.errors import InputError

_PREFIX = "SPILLWATCH_KAFKA_"
_PROTOCOLS = ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL")
_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")
_TLS_NAMES = ("SSL_CA_FILE", "SSL_CERT_FILE", "SSL_KEY_FILE", "SSL_STRICT")
_SASL_NAMES = ("SASL_MECHANISM", "SASL_USERNAME", "SASL_PASSWORD", "SASL_PASSWORD_FILE")
_BROKER = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?", re.ASCII)


@dataclass(frozen=True)
class KafkaSettings:
    brokers: tuple[str, ...]
    topic: str = "cds.ticks"
    group: str = "spillwatch"
    security_protocol: str = "PLAINTEXT"
    ssl_ca_file: str | None = None
    ssl_cert_file: str | None = None
    ssl_key_file: str | None = None
    sasl_mechanism: str = "PLAIN"
    sasl_username: str | None = None
    sasl_password: str | None = field(default=None, repr=False)
    ssl_strict: bool | None = None
    """Whether certificates must follow RFC 5280. By default they must from Python 3.13 on."""

    @classmethod
    def from_environment(cls, environ: Mapping[str, str]) -> "KafkaSettings | None":
        """The SPILLWATCH_KAFKA_* settings, or None if no broker is named. Empty means unset."""
        given = {
            name.removeprefix(_PREFIX): value
            for name, value in environ.items()
            if name.startswith(_PREFIX) and value.strip()
        }
        if "BROKERS" not in given:
            return None
        protocol = _choice(given, "SECURITY_PROTOCOL", _PROTOCOLS)
        _check_security(given, protocol)
        settings = cls(
            brokers=_brokers(given["BROKERS"]),
            topic=_topic(given.get("TOPIC", cls.topic).strip()),
            group=given.get("GROUP", cls.group).strip(),
            security_protocol=protocol,
            ssl_ca_file=given.get("SSL_CA_FILE"),
            ssl_cert_file=given.get("SSL_CERT_FILE"),
            ssl_key_file=given.get("SSL_KEY_FILE"),
            sasl_mechanism=_choice(given, "SASL_MECHANISM", _MECHANISMS),
            sasl_username=given.get("SASL_USERNAME"),
            sasl_password=_password(given),
            ssl_strict=_switch(given, "SSL_STRICT"),
        )
        settings.tls_context()
        return settings

    @property
    def address(self) -> str:
        return ",".join(self.brokers)

    def tls_context(self) -> ssl.SSLContext | None:
        """A context that verifies the broker's certificate and name, or None without TLS."""
        if not self.security_protocol.endswith("SSL"):
            return None
        try:
            context = ssl.create_default_context(cafile=self.ssl_ca_file)
        except OSError as error:
            raise InputError(
                f"{_PREFIX}SSL_CA_FILE: cannot read {self.ssl_ca_file} as PEM: {error.strerror}"
            ) from None
        if self.ssl_strict:
            context.verify_flags |= ssl.VERIFY_X509_STRICT
        elif self.ssl_strict is not None:
            context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        if self.ssl_cert_file:
            try:
                # Without a password, OpenSSL would prompt on the terminal for an encrypted key.
                context.load_cert_chain(self.ssl_cert_file, self.ssl_key_file, password="")
            except OSError as error:
                raise InputError(
                    f"{_PREFIX}SSL_CERT_FILE and {_PREFIX}SSL_KEY_FILE must be a PEM certificate "
                    f"and its unencrypted key: {error.strerror}"
                ) from None
        return context


def _brokers(text: str) -> tuple[str, ...]:
    brokers = []
    for entry in text.replace(",", " ").split() or [""]:
        found = _BROKER.fullmatch(entry)
        # The entry is not echoed: a URL pasted here may hold a password.
        if not found or not 0 < int(found[2] or 9092) < 65_536:
            raise InputError(f"{_PREFIX}BROKERS must be host:port, or several with commas between")
        brokers.append(f"{found[1]}:{found[2] or 9092}")
    return tuple(brokers)


def _topic(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9._-]{1,249}", name) or name in (".", ".."):
        raise InputError(
            f"{_PREFIX}TOPIC must be up to 249 letters, digits, dots, hyphens and underscores, "
            f"not {name!r}"
        )
    return name


def _choice(given: Mapping[str, str], name: str, choices: tuple[str, ...]) -> str:
    value = given.get(name, choices[0]).strip().upper()
    if value not in choices:
        raise InputError(f"{_PREFIX}{name} must be one of {', '.join(choices)}, not {value!r}")
    return value


def _switch(given: Mapping[str, str], name: str) -> bool | None:
    return _choice(given, name, ("TRUE", "FALSE")) == "TRUE" if name in given else None


def _check_security(given: Mapping[str, str], protocol: str) -> None:
    """Refuse settings that would be ignored, since they suggest a protection that is off."""
    for names, part in ((_TLS_NAMES, "SSL"), (_SASL_NAMES, "SASL")):
        for name in names:
            if name in given and part not in protocol:
                raise InputError(
                    f"{_PREFIX}{name} is set, but {_PREFIX}SECURITY_PROTOCOL is {protocol}, "
                    f"which does not use {part}"
                )
    if "SSL_KEY_FILE" in given and "SSL_CERT_FILE" not in given:
        raise InputError(f"{_PREFIX}SSL_KEY_FILE needs {_PREFIX}SSL_CERT_FILE")
    passwords = ("SASL_PASSWORD" in given) + ("SASL_PASSWORD_FILE" in given)
    if "SASL" in protocol and ("SASL_USERNAME" not in given or passwords != 1):
        raise InputError(
            f"{protocol} needs {_PREFIX}SASL_USERNAME, and exactly one of "
            f"{_PREFIX}SASL_PASSWORD and {_PREFIX}SASL_PASSWORD_FILE"
        )


def _password(given: Mapping[str, str]) -> str | None:
    if path := given.get("SASL_PASSWORD_FILE"):
        return read_password(f"{_PREFIX}SASL_PASSWORD_FILE", path)
    return given.get("SASL_PASSWORD")


def read_password(variable: str, path: str) -> str:
    """The password in the file that this variable names."""
    try:
        password = Path(path).read_text(encoding="utf-8-sig").rstrip("\r\n")
    except (OSError, UnicodeDecodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "not UTF-8"
        raise InputError(f"{variable}: cannot read {path}: {cause}") from None
    if not password.strip():
        raise InputError(f"{variable}: {path} is empty")
    return password
