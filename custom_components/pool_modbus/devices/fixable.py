"""Devices with issues that one click settles."""

from abc import ABC, abstractmethod
from collections.abc import Mapping


class Fixable(ABC):
    """A device some of whose `issues` have a fix."""

    @property
    @abstractmethod
    def fixable_issues(self) -> Mapping[str, Mapping[str, str]]:
        """The open issues that `fix` settles, each with its placeholders."""

    @abstractmethod
    async def fix(self, issue: str) -> None:
        """Do what the owner has agreed to."""
