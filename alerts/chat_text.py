"""Keeps a name from becoming a mention, a link or formatting in a chat."""

import re

_ZERO_WIDTH_SPACE = "\u200b"
# People read mail as it is, and programs read the other three.
_VERBATIM = ("Email", "JSON", "XML", "Form")
# An underscore within a word, as in IT_bks, and a bracket that starts no link are no markup.
_MARKDOWN = re.compile(r"[\\`*~#|&$>]|(?<![^\W_])_|_(?![^\W_])|(?<=\])[(\[:]")
_OUR_LINK = re.compile(r"\nhttps?://[^\s<>]+\Z")


def as_text(text: str, service: str) -> str:
    """What to give Apprise for one of its services. Apprise escapes Slack's markup and HTML."""
    if service in _VERBATIM:
        return text
    link = found[0] if (found := _OUR_LINK.search(text)) else ""
    # Chats have no common escape for a mention, but none finds one across this space.
    words = text.removesuffix(link).replace("@", f"@{_ZERO_WIDTH_SPACE}")
    if service == "Mattermost":
        # It reads Slack's <!channel> and <address|words> before it reads any backslash.
        words = _MARKDOWN.sub(r"\\\g<0>", words).replace("<", "&lt;")
    return words + link
