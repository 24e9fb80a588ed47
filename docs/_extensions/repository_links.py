"""Lets the Markdown link as it does on GitHub, and makes the README the site's first page."""

import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
README_PLACE = "<!-- README -->"
LINK = re.compile(r"\[([^\]]*)\]\((?!https?:|#)([^)#\s]+)(#[^)]*)?\)")


def for_site(text: str, folder: Path) -> str:
    """Points each link of a page in `folder` to the site's page, or drops it if there is none."""

    def rewrite(link: re.Match[str]) -> str:
        label, target, anchor = link[1], (folder / link[2]).resolve(), link[3] or ""
        if not target.exists():
            return link[0]
        if target.is_dir():
            target /= "README.md"
        if target.parent == ROOT / "examples" and target.suffix == ".py":
            return f"[{label}](/gallery/{target.stem}.rst)"
        if target == ROOT / "README.md":
            return f"[{label}](/index.md{anchor})"
        if target.is_relative_to(DOCS) and target.exists():
            return f"[{label}](/{target.relative_to(DOCS).as_posix()}{anchor})"
        return label

    return LINK.sub(rewrite, text)


def read_page(app: Sphinx, name: str, source: list[str]) -> None:
    if not (DOCS / f"{name}.md").exists():
        return
    source[0] = for_site(source[0], (DOCS / name).parent)
    if README_PLACE in source[0]:
        app.env.note_dependency(ROOT / "README.md")
        readme = for_site((ROOT / "README.md").read_text("utf-8"), ROOT)
        source[0] = source[0].replace(README_PLACE, readme)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", read_page)
    return {"parallel_read_safe": True}
