"""The finding, as it ships, on real patients with one-sided seizures. Nothing is fitted to them.

A minute between seizures need not be slow, so no side there is no miss.
"""

import csv
from collections import Counter
from pathlib import Path

import strokebox
from strokebox.core.sites import RECOMMENDED_8
from strokebox.core.text import read_text
from strokebox_lab.cards import markdown_table
from strokebox_lab.shipped.sources import only_at

_MONTAGES = {"17 sites": None, "recommended 8": RECOMMENDED_8}
_LABELS = {"seizure": "Seizures", "between": "Between seizures"}


def outcomes(data: Path, label: str, sites: tuple[str, ...] | None = None) -> Counter[str]:
    """Count the recordings whose focus has a known side, by what the box made of them."""
    table = data / "one-sided/participants.csv"
    found = Counter[str]()
    for row in csv.DictReader(read_text(table).splitlines()):
        if row["label"] == label and row["focus_side"] in ("left", "right"):
            result = strokebox.analyze(only_at(strokebox.read(table.with_name(row["file"])), sites))
            is_correct = result.side == row["focus_side"]
            found[("correct" if is_correct else "wrong") if result.side else result.finding] += 1
    return found


def one_sided_table(data: Path) -> str:
    words = ("correct", "wrong", "diffuse_slowing", "not_measurable")
    rows = []
    for montage, sites in _MONTAGES.items():
        for label, title in _LABELS.items():
            found = outcomes(data, label, sites)
            rows.append([f"{title}, {montage}", found.total(), *(found[word] for word in words)])
    titles = ["Recordings", "Correct side", "Wrong side", "Diffuse", "Not measurable"]
    return markdown_table(["Real patients", *titles], rows)
