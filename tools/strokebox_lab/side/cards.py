"""The card of networks that a clinic has trained further."""

from collections.abc import Sequence

from strokebox.analysis.networks.side import SideManifest
from strokebox.reporting.wording import disclaimer
from strokebox_lab.cards import markdown_table, plain
from strokebox_lab.side.continuing import Continued


def continued_table(outcome: Continued) -> str:
    titles = [
        "Networks",
        "AUC (95% interval)",
        f"Correct side, of {outcome.affected}",
        "Wrong side",
        f"Unaffected with a side, of {outcome.unaffected}",
    ]
    compared = {"Shipped": outcome.shipped, "Trained further": outcome.continued}
    rows = [
        [name, one.auc, one.correct_side, one.wrong_side, one.unaffected_flagged]
        for name, one in compared.items()
    ]
    return markdown_table(titles, rows)


def continued_card(manifest: SideManifest, outcome: Continued, warnings: Sequence[str]) -> str:
    sections = [
        f"# {manifest.name}",
        f"**Evidence: {manifest.evidence}.** The shipped {manifest.kind.upper()}, trained further "
        "on a clinic's labelled recordings and on cases simulated on its unaffected people. It "
        f"decides the side on: {plain(', '.join(manifest.devices))}.",
        "## Results",
        f"{outcome.folds}-fold cross-validation by person, of the FNN, the LSTM and the detector "
        "together, before conversion to int8. Recordings are counted. In the AUC a wrong side is "
        f"below everyone unaffected. The limit of {outcome.limit:g} was set on these people.",
        continued_table(outcome),
        "## Limits",
        "\n".join(f"- {plain(limit)}" for limit in (*warnings, disclaimer())),
    ]
    return "\n\n".join(sections) + "\n"
