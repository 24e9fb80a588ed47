"""Writes one page for each public name, and links the manual's mentions of a name to its page."""

import inspect
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

import copulens

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (copulens, copulens.families)
    for name in sorted(module.__all__, key=str.lower)
    if not inspect.ismodule(getattr(module, name))
}
SECTIONS = ["Tests", "Estimators and tools", "Copula families", "Results", "Errors and warnings"]
# Members that come from these classes are documented by their own libraries.
FOREIGN_BASES = "object, BaseException, ndarray, tuple, dict"


def section_of(path: str) -> str:
    value = PUBLIC[path]
    if path.startswith("copulens.families."):
        return "Copula families"
    if inspect.isclass(value) and issubclass(value, BaseException):
        return "Errors and warnings"
    if inspect.isclass(value) and value is not copulens.EmpiricalCopula:
        return "Results"
    returned = inspect.get_annotations(value).get("return")
    result = PUBLIC.get(f"copulens.{getattr(returned, '__name__', returned)}", object)
    is_test = path.endswith("_test") or issubclass(result, copulens.HypothesisResult)
    return "Tests" if is_test else "Estimators and tools"


def heading(text: str, underline: str) -> str:
    return f"{text}\n{underline * len(text)}\n\n"


def page(path: str) -> str:
    module, _, name = path.rpartition(".")
    start = heading(name, "=") + f".. currentmodule:: {module}\n\n"
    if not inspect.isclass(PUBLIC[path]):
        return f"{start}.. autofunction:: {name}\n"
    # Users receive results and errors, so their constructors are left out.
    signature = "()" if section_of(path) in ("Results", "Errors and warnings") else ""
    options = f"   :members:\n   :inherited-members: {FOREIGN_BASES}\n"
    return f"{start}.. autoclass:: {name}{signature}\n{options}"


def file_of(section: str) -> str:
    return section.lower().replace(" ", "-")


def names_in(section: str) -> list[str]:
    return [path for path in PUBLIC if section_of(path) == section]


def table(section: str) -> str:
    rows = "".join(f"   ~{path}\n" for path in names_in(section))
    return f".. currentmodule:: None\n\n.. autosummary::\n   :nosignatures:\n\n{rows}\n"


def contents(pages: list[str]) -> str:
    return ".. toctree::\n   :hidden:\n\n" + "".join(f"   {name}\n" for name in pages)


def section_page(section: str) -> str:
    about = ".. automodule:: copulens.families\n\n" if section == "Copula families" else ""
    return heading(section, "=") + about + table(section) + contents(names_in(section))


def index() -> str:
    start = heading("API reference", "=") + ".. automodule:: copulens\n\n"
    tables = "".join(heading(section, "-") + table(section) for section in SECTIONS)
    return start + contents([file_of(section) for section in SECTIONS]) + "\n" + tables


def write_pages(app: Sphinx) -> None:
    folder = Path(app.srcdir) / "api"
    folder.mkdir(exist_ok=True)
    pages = {folder / f"{path}.rst": page(path) for path in PUBLIC}
    pages |= {folder / f"{file_of(section)}.rst": section_page(section) for section in SECTIONS}
    pages[folder / "index.rst"] = index()
    for stale in set(folder.glob("*.rst")) - set(pages):
        stale.unlink()
    for file, text in pages.items():
        # Sphinx reads again every file that was touched.
        if not file.exists() or file.read_text("utf-8") != text:
            file.write_text(text, "utf-8")


def link_names(app: Sphinx, doctree: nodes.document) -> None:
    for code in list(doctree.findall(nodes.literal)):
        name = code.astext().removeprefix("cl.").partition("(")[0]
        is_free = not isinstance(code.parent, nodes.title | nodes.reference | addnodes.pending_xref)
        if is_free and f"copulens.{name}" in PUBLIC:
            link = addnodes.pending_xref(
                "", code.deepcopy(), refdomain="py", reftype="obj", reftarget=f"copulens.{name}"
            )
            code.replace_self(link)


def keep_colons(
    app: Sphinx, kind: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Napoleon takes whatever precedes a colon in an attribute's first line for its type."""
    if kind in ("attribute", "property") and lines:
        lines[:0] = ["..", ""]


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", write_pages)
    app.connect("autodoc-process-docstring", keep_colons, priority=400)
    app.connect("doctree-read", link_names)
    return {"parallel_read_safe": True}
