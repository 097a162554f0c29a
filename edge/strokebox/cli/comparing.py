"""`compare`."""

from argparse import Namespace
from pathlib import Path

from strokebox.cli.output import complain, save_output, say, say_json, say_table
from strokebox.cli.storage import open_database, remeasure_all
from strokebox.reporting.comparison_page import render_comparison
from strokebox.reporting.differences import describe_difference, explain_noise
from strokebox.reporting.earlier import name_finding
from strokebox.reporting.referral import referral_lines
from strokebox.session.stored import gate_stored
from strokebox.site.comparison import SessionComparison, compare_sessions
from strokebox.site.exports import describe_session
from strokebox.site.home import Home
from strokebox.store.earlier import choose_pair


def compare(arguments: Namespace) -> None:
    home = Home.from_environment()
    with open_database(home) as database:
        pair = choose_pair(database, arguments.session, arguments.other)
        remeasure_all(database, pair.later.patient_id)
        comparison = compare_sessions(database, pair, gate_stored)
    path = arguments.out
    if path is None and not arguments.json:
        path = Path(f"compare-{pair.earlier.id}-{pair.later.id}.html")
    if path:
        save_output(path, render_comparison(comparison, home.config().language).encode())
    if arguments.json:
        say_json(
            {
                "patient": pair.later.patient,
                "earlier": describe_session(pair.earlier),
                "later": describe_session(pair.later),
                "mismatch": comparison.mismatch,
                "differences": comparison.differences,
            }
        )
    else:
        _print_comparison(comparison)
    if path:
        (complain if arguments.json else say)(f"Page: {path}")


def _print_comparison(comparison: SessionComparison) -> None:
    for line in referral_lines(comparison.later.visit):
        say(line)
    for one in (comparison.earlier, comparison.later):
        say(name_finding(one.session) + " (EMULATED)" * one.session.emulated)
    if rows := list(map(describe_difference, comparison.differences)):
        say_table(["Measure", "Earlier", "Later", "Difference", "Noise", ""], rows)
    say(" ".join(explain_noise(comparison)))
