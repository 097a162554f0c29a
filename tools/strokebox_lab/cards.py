"""Model cards: what a model was trained on, how it measured, and where it must not be trusted."""

from collections import Counter
from collections.abc import Iterable, Sequence

from strokebox.core.sites import pair_name
from strokebox.reporting.wording import disclaimer, explain_evidence
from strokebox_lab.evaluation import NETWORK, Summary
from strokebox_lab.examples import Example, Recipe


def markdown_table(titles: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Sequence[object]) -> str:
        return "| " + " | ".join(plain(str(cell)) for cell in cells) + " |"

    return "\n".join([line(titles), "|" + "---|" * len(titles), *map(line, rows)])


def plain(text: str) -> str:
    """Escape text for Markdown.

    Labels and column names come from users, and must not become markup.
    """
    for character in "\\|<[`":
        text = text.replace(character, f"\\{character}")
    return " ".join(text.split())


def score_table(summary: Summary) -> str:
    return markdown_table(
        ["Method", "AUC", "Sensitivity", "Specificity", "Balanced accuracy"],
        [
            [
                method,
                scores.auc,
                scores.sensitivity,
                scores.specificity,
                f"{scores.balanced_accuracy:.2f}",
            ]
            for method, scores in summary.scores.items()
        ],
    )


def describe_design(recipe: Recipe) -> dict[str, str]:
    return {
        "Network": f"{recipe.kind.upper()}, {recipe.depth} x {recipe.units} units, int8",
        "Input": f"{recipe.layout} in {recipe.window_s} s windows of {', '.join(recipe.phases)}",
        "Pairs": ", ".join(map(pair_name, recipe.pairs)),
        "Headsets": ", ".join(recipe.devices),
        "Training": f"{recipe.steps} steps of {recipe.optimizer}, seed {recipe.seed}",
    }


def describe_method(summary: Summary) -> str:
    return (
        f"{summary.folds}-fold cross-validation by person: {summary.people} people, "
        f"{summary.recordings} recordings. Brackets hold 95% intervals. AUC, sensitivity and "
        f"specificity set '{summary.classes[0]}' against the other classes."
    )


def describe_cohort(recipe: Recipe, examples: Sequence[Example]) -> str:
    people = Counter(label for label, _ in {(one.label, one.subject) for one in examples})
    counts = ", ".join(f"{people[label]} {name}" for label, name in enumerate(recipe.classes))
    return f"People by label: {counts}."


def write_card(
    recipe: Recipe, summary: Summary, data: str, warnings: Sequence[str], extra: str = ""
) -> str:
    confusion = markdown_table(
        ["True class", *(f"Called {name}" for name in recipe.classes)],
        [
            [name, *row]
            for name, row in zip(recipe.classes, summary.scores[NETWORK].confusion, strict=True)
        ],
    )
    certain = summary.accuracy_when_certain
    sections = [
        f"# {recipe.name}",
        f"**Evidence: {recipe.evidence}.** "
        f"{explain_evidence(recipe.evidence).replace('its model card', 'below')}",
        markdown_table(["Part", "Design"], describe_design(recipe).items()),
        f"## Data\n\n{plain(data)}",
        f"## Results\n\n{plain(describe_method(summary))}",
        score_table(summary),
        confusion,
        "The int8 model and its float original give the same class in "
        f"{summary.float_agreement:.1%} of "
        f"left-out cases. It answers 'uncertain' (no class above {recipe.uncertain_below:.0%}) in "
        f"{summary.uncertain_share:.0%}"
        + ("." if certain is None else f", and is right in {certain:.0%} of the rest."),
        extra,
        "## Limits\n\n"
        + "\n".join(
            f"- {plain(limit)}"
            for limit in (
                *warnings,
                "Its probabilities take every class to be equally common.",
                disclaimer(),
            )
        ),
    ]
    return "\n\n".join(filter(None, sections)) + "\n"
