"""The recipients of direct delivery: Apprise URLs from the environment or a file.

The URLs hold secrets, so no message, log line or stored row quotes one.
"""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spillwatch.db.alerts.outbox import Notice
from spillwatch.errors import InputError

URLS = "SPILLWATCH_NOTIFY_URLS"
URLS_FILE = "SPILLWATCH_NOTIFY_URLS_FILE"
_APPRISE_TYPES = {"critical": "failure", "warning": "warning", "ended": "success", "info": "info"}


@dataclass(frozen=True)
class Recipient:
    name: str
    """Such as "mailtos #1". It outlives a change of password, so waiting messages still go."""
    _apprise: Any = field(repr=False)

    def send(self, notice: Notice) -> bool:
        """Whether the recipient's server accepted it."""
        # Declared as text, it is escaped for the services that read HTML or markup.
        kind = _APPRISE_TYPES[notice.tone]
        return bool(self._apprise.notify(notice.body, notice.title, kind, body_format="text"))


def read_recipients(environment: Mapping[str, str]) -> tuple[Recipient, ...]:
    """Nothing is contacted. Without either variable there are none."""
    listed = environment.get(URLS, "").split()
    urls = {f"URL {place} of {URLS}": url for place, url in enumerate(listed, 1)}
    if path := environment.get(URLS_FILE, "").strip():
        urls |= _read_file(Path(path))
    if not urls:
        return ()
    import apprise

    recipients, schemes = [], Counter[str]()
    for place, url in urls.items():
        scheme = re.match(r"(\w+)://", url)
        plugin = apprise.Apprise.instantiate(url) if scheme else None
        if scheme is None or plugin is None:
            raise InputError(
                f"{place} is not a URL that Apprise understands, such as"
                " mailtos://user:password@example.com or slack://T000/B000/XXXX."
            )
        name = scheme[1].lower()
        schemes[name] += 1
        recipients.append(Recipient(f"{name} #{schemes[name]}", apprise.Apprise([plugin])))
    return tuple(recipients)


def _read_file(path: Path) -> dict[str, str]:
    try:
        lines = path.read_text(encoding="utf-8-sig").splitlines()
    except OSError as error:
        # Not the path: a URL may have been put in this variable by mistake.
        raise InputError(f"The file of {URLS_FILE} cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: save the file as UTF-8") from None
    return {
        f"Line {number} of {path}": line.strip()
        for number, line in enumerate(lines, 1)
        if line.strip() and not line.lstrip().startswith("#")
    }
