"""`check`, `evaluate`, `train`, `continue` and `shipped`."""

from argparse import Namespace
from collections.abc import Sequence
from typing import get_args

from joblib import parallel_config

from strokebox.analysis.networks.answers import Kind
from strokebox.cli.output import complain, say, say_json
from strokebox.core.disk import write_whole
from strokebox_lab.cards import describe_cohort, describe_method, score_table, write_card
from strokebox_lab.checking import check
from strokebox_lab.cli.options import cohort_from, open_study, reading_from, recipe_from
from strokebox_lab.evaluation import NETWORK, evaluate
from strokebox_lab.measuring import measure_all
from strokebox_lab.training import train


def check_cohort(arguments: Namespace) -> int:
    cohort = cohort_from(arguments)
    with parallel_config(n_jobs=arguments.jobs):
        findings = check(cohort, *measure_all(cohort.entries, reading_from(arguments)))
    if arguments.json:
        say_json(findings)
    else:
        say(
            f"{findings.recordings} recordings. People: "
            + ", ".join(f"{count} {name}" for name, count in findings.people.items())
        )
        say(
            "\n".join(findings.warnings)
            or "No warning. It can judge only the columns that it was given."
        )
        for group in findings.duplicates:
            say(f"The same recording: {', '.join(group)}")
        for subject in findings.two_labels:
            say(f"Two labels: {subject}")
    for problem in findings.unreadable:
        complain(f"strokebox-lab: {problem}")
    return 2 if findings.unreadable else 0


def _evaluate(arguments: Namespace, *, then_train: bool) -> None:
    from strokebox_lab.report import render_evaluations

    kinds: Sequence[Kind] = get_args(Kind) if arguments.kind == "both" else [arguments.kind]
    evaluated = []
    all_warnings = list[str]()
    with open_study(arguments) as study:
        for kind in kinds:
            recipe = recipe_from(arguments, study, kind)
            examples, warnings = study.examples(recipe)
            evaluation = evaluate(recipe, examples, arguments.folds)
            summary = evaluation.summary()
            card = write_card(recipe, summary, describe_cohort(recipe, examples), warnings)
            if then_train:
                train(recipe, examples).write(
                    arguments.out / recipe.name, card, summary.scores[NETWORK].auc.low
                )
            else:
                write_whole(arguments.out / f"{recipe.name}.md", card.encode())
            evaluated.append((evaluation, summary))
            all_warnings += [warning for warning in warnings if warning not in all_warnings]
        study.warnings[:] = all_warnings
        write_whole(
            arguments.out / "report.html", render_evaluations(evaluated, all_warnings).encode()
        )
        if arguments.json:
            say_json(
                {
                    "models": {one.recipe.kind: summary for one, summary in evaluated},
                    "warnings": all_warnings,
                }
            )
            return
        for evaluation, summary in evaluated:
            say(f"{evaluation.recipe.name}: {describe_method(summary)}\n{score_table(summary)}\n")
        say(f"Report: {arguments.out / 'report.html'}")
        if then_train:
            say(f"On the box: strokebox model install {arguments.out}")


def evaluate_models(arguments: Namespace) -> None:
    _evaluate(arguments, then_train=False)


def train_models(arguments: Namespace) -> None:
    _evaluate(arguments, then_train=True)


def continue_shipped(arguments: Namespace) -> None:
    from strokebox_lab.side.cards import continued_card, continued_table
    from strokebox_lab.side.continuing import continue_training

    with open_study(arguments) as study:
        packed, outcome = continue_training(
            study, arguments.name, folds=arguments.folds, steps=arguments.steps, seed=arguments.seed
        )
        for one in packed:
            one.write(arguments.out, continued_card(one.manifest, outcome, study.warnings))
        if arguments.json:
            say_json({"performance": outcome, "warnings": study.warnings})
        else:
            say(
                f"{continued_table(outcome)}\n\nOn the box: strokebox model install {arguments.out}"
            )


def rebuild_shipped(arguments: Namespace) -> None:
    from strokebox_lab.shipped.models import write_models
    from strokebox_lab.shipped.references import write_references

    with parallel_config(n_jobs=arguments.jobs):
        write_references(arguments.data, arguments.out / "references")
        write_models(
            arguments.data, arguments.out, arguments.seed, arguments.tflite_python, arguments.effort
        )
