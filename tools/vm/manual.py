"""The commands of docs/building.md, so that what is tested is what people read."""

import re
from pathlib import Path

from vm.machine import expect


def commands_under(clone: Path, heading: str) -> list[str]:
    sections = (clone / "docs/building.md").read_text().split("\n## ")
    text = "".join(section for section in sections if section.startswith(f"{heading}\n"))
    blocks = "".join(re.findall(r"```sh\n(.*?) *```", text, re.DOTALL))
    commands = [line.strip() for line in blocks.splitlines()]
    expect(commands, f"The manual has no commands under '{heading}'.")
    return commands
