"""Run the simulation studies, or those that are named, and rewrite their tables in the manual."""

import importlib
import pkgutil
import sys
import time

from . import studies
from .pages import markdown, publish
from .study import STUDIES


def main(names: list[str]) -> None:
    for module in pkgutil.iter_modules(studies.__path__):
        importlib.import_module(f"{studies.__name__}.{module.name}")
    if unknown := set(names) - set(STUDIES):
        sys.exit(f"Unknown studies {sorted(unknown)}; choose from {list(STUDIES)}")
    for name in names or STUDIES:
        start, rows = time.monotonic(), []
        for row in STUDIES[name]():
            print(f"{name}, {time.monotonic() - start:.0f} s: {row}", flush=True)
            rows.append(row)
        publish(name, markdown(rows))


if __name__ == "__main__":
    main(sys.argv[1:])
