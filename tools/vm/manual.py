"""The commands of the owner's pages, so that what is tested is what people read."""

import re
from pathlib import Path

from vm.machine import expect

_PAGES = ("docs/building.md", "docs/upkeep.md")


def commands_under(clone: Path, heading: str) -> list[str]:
    sections = [part for page in _PAGES for part in (clone / page).read_text().split("\n## ")]
    text = "".join(section for section in sections if section.startswith(f"{heading}\n"))
    blocks = "".join(re.findall(r"```sh\n(.*?) *```", text, re.DOTALL))
    commands = [line.strip() for line in blocks.splitlines()]
    expect(commands, f"The manual has no commands under '{heading}'.")
    return commands
