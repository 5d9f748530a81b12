"""Where the templates and the bundled models are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def _folder(name: str) -> Path:
    # A wheel holds them inside the package; a checkout holds them beside it.
    installed = PACKAGE / f"_{name}"
    return installed if installed.is_dir() else PACKAGE.parent / name


TEMPLATES = _folder("templates")
MODELS = _folder("models")
