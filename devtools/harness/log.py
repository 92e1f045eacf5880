"""Read Home Assistant's log and tell which complaints are this integration's."""

from dataclasses import dataclass
import re

from devtools import DOMAIN, ROOT

from .process import HarnessError

_HEAD = re.compile(
    r"^\d{4}-\d\d-\d\d \S+ (?P<level>[A-Z]+) \(.*?\) \[(?P<logger>[^\]]+)\]",
    re.MULTILINE,
)
# Core names the culprit of a deprecated or blocking call by domain, title or path.
_OURS = re.compile(f"{DOMAIN}|Pool Modbus")
# The libraries that speak on our behalf.
_OUR_LOGGERS = ("pymodbus", "modbus_connection", "tmodbus")
# Core says this of every custom integration.
_NOTICE = "which has not been tested by Home Assistant"


@dataclass(frozen=True)
class Record:
    """One log record, with its traceback if it has one."""

    level: str
    logger: str
    text: str

    @property
    def is_problem(self) -> bool:
        """Whether it is a warning or worse."""
        return self.level not in ("DEBUG", "INFO") and _NOTICE not in self.text

    @property
    def is_our_problem(self) -> bool:
        """Whether it is a warning or worse that comes from us or names us."""
        # The checkout's own name, in the path of a core file, is no mention of us.
        text = self.text.replace(str(ROOT), "")
        return self.is_problem and bool(
            self.logger.startswith(_OUR_LOGGERS) or _OURS.search(text)
        )


def read_log(text: str) -> list[Record]:
    """Split a log into its records."""
    heads = list(_HEAD.finditer(text))
    if not heads:
        # Every start logs that it skips pip, so this is a format we can't read.
        raise HarnessError(f"No record was recognised in the log:\n{text[-1000:]}")
    ends = [head.start() for head in heads[1:]] + [len(text)]
    return [
        Record(head["level"], head["logger"], text[head.start() : end].rstrip())
        for head, end in zip(heads, ends, strict=True)
    ]
