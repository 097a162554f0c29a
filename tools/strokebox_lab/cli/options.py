"""From flags to a cohort, a study and a recipe."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from joblib import parallel_config

from strokebox.acquisition.labels import parse_wiring
from strokebox.analysis.networks.answers import Kind
from strokebox.cli.files import read_options
from strokebox.cli.output import complain
from strokebox.core.sites import Pair, mirror_of, mirror_pairs
from strokebox.session.marking import read_glossary
from strokebox.site.home import Home
from strokebox_lab.cohort import Cohort, read_cohort, shuffle_labels
from strokebox_lab.examples import Recipe
from strokebox_lab.measuring import Reading
from strokebox_lab.study import Study, prepare


def cohort_from(arguments: Namespace) -> Cohort:
    cohort = read_cohort(
        arguments.cohort,
        label_column=arguments.label_column,
        nihss_bands=arguments.nihss_bands,
        negative=arguments.negative,
    )
    for reason in cohort.skipped:
        complain(reason)
    return shuffle_labels(cohort, arguments.seed) if arguments.shuffle_labels else cohort


def reading_from(arguments: Namespace) -> Reading:
    read_glossary(dict(arguments.mark))  # a mistake in it is not any one file's
    cache = (
        None
        if arguments.no_cache
        else arguments.cache or Home.from_environment().path / "lab-cache"
    )
    return Reading(
        read_options(arguments), arguments.channels, arguments.eyes, cache, arguments.mark
    )


@contextmanager
def open_study(arguments: Namespace) -> Iterator[Study]:
    """Yield the study that the arguments describe.

    The warnings are printed last, where they cannot scroll away.
    """
    with parallel_config(n_jobs=arguments.jobs):
        study = prepare(cohort_from(arguments), reading_from(arguments))
        yield study
    for warning in study.warnings:
        complain(f"Warning: {warning}")


def pairs_at(names: Sequence[str]) -> tuple[Pair, ...]:
    """Return the mirror pairs that some names stand for.

    Either site names its pair, and so does 'FC5-FC6'.
    """
    sites = [site for name in names for site in parse_wiring([name]) if site]
    return mirror_pairs([*sites, *map(mirror_of, sites)])


def recipe_from(arguments: Namespace, study: Study, kind: Kind) -> Recipe:
    flags = vars(arguments)
    return study.recipe(
        arguments.name,
        kind,
        pairs=pairs_at(arguments.montage),
        phases=tuple(arguments.phases),
        devices=flags.get("device"),
        layout="paper_packets" if kind == "lstm" and flags.get("layout") == "paper" else None,
        window_s=flags.get("epoch"),
        **{
            name: flags.get(name)
            for name in ("units", "depth", "optimizer", "steps", "uncertain_below", "seed")
        },
    )
