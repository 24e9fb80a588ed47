"""Puts measured tables into the manual, between `<!-- table: name -->` and `<!-- end -->`."""

import re
from collections.abc import Sequence
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"

Row = dict[str, object]


def markdown(rows: Sequence[Row]) -> str:
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    lines = [headings, ["---"] * len(headings)]
    lines += [[str(row.get(heading, "")) for heading in headings] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def publish(name: str, text: str) -> None:
    place = re.compile(rf"(<!-- table: {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    for page in DOCS.rglob("*.md"):
        new, count = place.subn(lambda match: f"{match[1]}{text}\n{match[2]}", page.read_text())
        if count:
            page.write_text(new)
            return
    print(f"No page under docs/ has a place for the table {name}.")
