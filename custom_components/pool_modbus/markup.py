"""Keep what users and devices call things from being taken for markup.

The frontend renders descriptions as Markdown with HTML, and titles and errors as
plain text, from one set of placeholders. So `{name}` is escaped for the first, and
`{plain_name}` is as typed for the second.
"""

from collections.abc import Mapping
import re

PLAIN = "plain_"

_MARKUP = re.compile(
    r"""
    [\\`*\[\]<>&~|@]
    | (?<![^\W_])_ | _(?![^\W_])           # within a word it is no emphasis
    | (?<=tp): | (?<=tps): | (?<=www)\.    # these would make a link
    | ^[-+=\#]                             # a value may begin a line
    """,
    re.VERBOSE | re.IGNORECASE,
)
_NUMBERED = re.compile(r"^\d+(?=[.)](?: |$))")


def as_text(value: str) -> str:
    """Return Markdown that shows the value as it is, on one line."""
    escaped = _MARKUP.sub(r"\\\g<0>", " ".join(value.split()))
    return _NUMBERED.sub(r"\g<0>\\", escaped)


def escaped(values: Mapping[str, str]) -> dict[str, str]:
    """Return the placeholders for texts that are Markdown."""
    return {key: as_text(value) for key, value in values.items()}


def plain(values: Mapping[str, str]) -> dict[str, str]:
    """Return the placeholders for texts that are not."""
    return {PLAIN + key: value for key, value in values.items()}
