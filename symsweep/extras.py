"""Libraries that only some features need."""

from importlib import import_module
from types import ModuleType

from symsweep.errors import ModelError


class MissingLibrary(ModelError, ImportError):
    """Callers may catch it as symsweep's error, or as Python's."""


def optional(library: str, extra: str, feature: str) -> ModuleType:
    """The library, or an error that says which of symsweep's extras brings it."""
    try:
        return import_module(library)
    except ImportError as error:
        raise MissingLibrary(
            f'{feature} needs {library}. Install it with: pip install {library} (the extra "{extra}").'
        ) from error
