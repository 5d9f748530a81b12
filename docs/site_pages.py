"""A hook for mkdocs. It makes pages of the README, the examples and the models, and leads links to them."""

import json
import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[1]
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")


def _listing(path: Path) -> str:
    return f"```python\n{path.read_text(encoding='utf-8').rstrip()}\n```\n"


def _notebook(path: Path) -> str:
    cells = json.loads(path.read_bytes())["cells"]
    texts = [
        "".join(cell["source"])
        if cell["cell_type"] == "markdown"
        else f"```python\n{''.join(cell['source'])}\n```"
        for cell in cells
    ]
    return "\n\n".join([*texts, f'<a href="{path.name}" download>Download this notebook</a>'])


def _pages() -> dict[str, tuple[str, str]]:
    """For each place in the repository outside docs/, its page in the site and that page's text."""
    models = [f"## {path.stem}\n\n{_listing(path)}" for path in sorted(ROOT.glob("models/*.py"))]
    pages = {
        "README.md": ("index.md", (ROOT / "README.md").read_text(encoding="utf-8")),
        "models": ("models/index.md", "\n".join(["# The bundled models\n", *models])),
    }
    for path in sorted([*ROOT.glob("examples/**/*.py"), *ROOT.glob("examples/*.ipynb")]):
        place = path.relative_to(ROOT)
        text = _notebook(path) if path.suffix == ".ipynb" else f"# {path.name}\n\n{_listing(path)}"
        pages[place.as_posix()] = (place.with_suffix(".md").as_posix(), text)
    return pages


PAGES = _pages()


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for page, text in PAGES.values():
        files.append(File.generated(config, page, content=text))
    for path in ROOT.glob("examples/*.ipynb"):
        files.append(File.generated(config, f"examples/{path.name}", abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Links are written to work in the repository. Here they are turned to the same content in the site."""
    here = page.file.src_uri
    origin = next((place for place, (name, _) in PAGES.items() if name == here), f"docs/{here}")

    def moved(link: re.Match[str]) -> str:
        place = posixpath.normpath(posixpath.join(posixpath.dirname(origin), link[0]))
        target = PAGES[place][0] if place in PAGES else posixpath.relpath(place, "docs")
        return posixpath.relpath(target, posixpath.dirname(here) or ".")

    # Code may look like a link, and `no-run` speaks only to the tests.
    parts = re.split(r"(^```.*?^```$|`[^`\n]*`)", markdown, flags=re.MULTILINE | re.DOTALL)
    return "".join(
        part.replace(" no-run\n", "\n", 1) if part.startswith("`") else LINK.sub(moved, part)
        for part in parts
    )
