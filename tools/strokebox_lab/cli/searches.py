"""`sweep`, `channels` and `variables`."""

import json
from argparse import Namespace
from dataclasses import asdict

from strokebox.analysis.measures.erd import motor_pair
from strokebox.analysis.signal.gate import WHOLE_RECORDING
from strokebox.cli.output import say, say_json, say_table
from strokebox.core.sites import Pair, pair_name
from strokebox_lab.cards import describe_cohort, score_table, write_card
from strokebox_lab.cli.options import open_study, pairs_at, recipe_from
from strokebox_lab.evaluation import NETWORK
from strokebox_lab.examples import on_pairs
from strokebox_lab.measuring import usual_phases
from strokebox_lab.searches.channels import Search, search_channels
from strokebox_lab.searches.sweep import sweep
from strokebox_lab.searches.variables import study_variables
from strokebox_lab.study import Study
from strokebox_lab.training import train

_CYTON_PAIRS = 4
_PAPER_PAIRS = 6


def sweep_sizes(arguments: Namespace) -> None:
    with open_study(arguments) as study:
        recipe = recipe_from(arguments, study, arguments.kind)
        counts = arguments.unit_counts
        cells = sweep(study, recipe, arguments.epochs, counts, arguments.folds)
        study.warnings.append(
            f"The best of {len(cells)} tries is high partly by luck. Confirm it on new people."
        )
        if arguments.json:
            say_json({"cells": cells, "warnings": study.warnings})
            return
        say("AUC with its 95% interval, cross-validated by person")
        rows = [
            [f"{epoch_s} s", *(cell.auc for cell in cells if cell.epoch_s == epoch_s)]
            for epoch_s in dict.fromkeys(arguments.epochs)
        ]
        say_table(
            ["Epoch", *(f"{count} units" for count in counts)],
            [row[: len(counts) + 1] for row in rows],
        )


def _plan_search(arguments: Namespace, study: Study) -> Search:
    arguments.device += ["cyton"] * arguments.cyton
    recipe = recipe_from(arguments, study, arguments.kind)
    kept: tuple[Pair, ...] = tuple(
        filter(None, [motor_pair([site for pair in recipe.pairs for site in pair])])
    )
    if arguments.keep is not None:
        kept = () if arguments.keep == ["none"] else pairs_at(arguments.keep)
    usual = _CYTON_PAIRS if arguments.cyton else max(1, min(_PAPER_PAIRS, len(recipe.pairs) - 1))
    kept = tuple(pair for pair in study.pairs(kept) if pair in kept and pair in recipe.pairs)
    return Search(
        recipe=recipe, size=arguments.pairs or usual, kept=kept, fitness=arguments.fitness
    )


def choose_channels(arguments: Namespace) -> None:
    with open_study(arguments) as study:
        search = _plan_search(arguments, study)
        examples, study.warnings[:] = study.examples(search.recipe)
        outcome = search_channels(search, examples, arguments.folds)
        choice = outcome.choice
        summary = outcome.nested.summary()
        if not choice.beats_all:
            study.warnings.append("The chosen pairs do not beat all the pairs together.")
        if arguments.out:
            recipe, narrowed = on_pairs(search.recipe, examples, choice.pairs)
            nested = (
                "The pairs were chosen anew inside each fold, so these figures include that choice."
            )
            card = write_card(
                recipe, summary, describe_cohort(recipe, narrowed), study.warnings, nested
            )
            train(recipe, narrowed).write(
                arguments.out / recipe.name, card, summary.scores[NETWORK].auc.low
            )
        wiring = [site for pair in choice.pairs for site in pair]
        votes = {pair_name(pair): outcome.folds_choosing[pair] for pair in search.recipe.pairs}
        if arguments.json:
            found = asdict(choice) | {
                "pairs": list(map(pair_name, choice.pairs)),
                "beats_all": choice.beats_all,
            }
            say_json(
                found
                | {
                    "wiring": wiring,
                    "folds_choosing": votes,
                    "nested": summary,
                    "warnings": study.warnings,
                }
            )
            return
        say(
            f"Chosen: {', '.join(map(pair_name, choice.pairs))} (log loss {choice.loss}; "
            f"all pairs {choice.loss_with_all})"
        )
        say(
            f"Folds that chose each, of {summary.folds}: "
            + ", ".join(f"{name} {count}" for name, count in votes.items())
        )
        say(f"\nOn people whom the search never saw:\n{score_table(summary)}")
        if len(choice.pairs) == _CYTON_PAIRS:
            say(f"\nFor a Cyton, under [headset]: wiring = {json.dumps(wiring)}")


def rank_variables(arguments: Namespace) -> None:
    paper = arguments.input == "paper"
    with open_study(arguments) as study:
        phases = arguments.phases or (
            [WHOLE_RECORDING] if paper else usual_phases(study.recordings)
        )
        pairs = study.pairs(pairs_at(arguments.montage))
        found = study_variables(
            study,
            pairs,
            phases,
            paper=paper,
            permutations=arguments.permutations,
            seed=arguments.seed,
        )
        if arguments.json:
            say_json(asdict(found) | {"warnings": study.warnings})
            return
        say(f"{found.people} people, {found.values_per_person:,} values each")
        for title, ranking in (
            ("groups", found.groups),
            ("combinations", found.combinations),
            ("sets of pairs", found.pair_sets),
        ):
            say(f"\nBest of {ranking.tried:,} {title}; p = {ranking.p_value:g} for the first")
            say_table(
                ["Match", "Members"],
                [[f"{one.match:.0%}", ", ".join(one.members)] for one in ranking.best[:5]],
            )
