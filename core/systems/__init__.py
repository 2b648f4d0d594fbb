"""What differs by kind of system. Searches and surveys ask a `System`, and assume nothing of its kind."""

from refugia.core.model import Model
from refugia.core.systems.flow import Flow
from refugia.core.systems.interface import Analysis, Spectrum, System, TestFunction

__all__ = ["Analysis", "Spectrum", "System", "TestFunction", "system_of"]


def system_of(model: Model) -> System:
    return Flow(model)
