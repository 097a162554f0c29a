"""The commands for visits and their outcomes, and for correcting records."""

from strokebox.cli.flags.common import NUMBER, Commands, add_period_and_csv, comma_list
from strokebox.core.outcomes import CHOICES

_HELP = {
    "lesion_side": "of the brain",
    "treatment": "both is thrombolysis and thrombectomy",
    "rankin": "the modified Rankin score, at about 90 days",
}


def add_commands(commands: Commands) -> None:
    visit = commands.add("visit", "visits:visit", "Record a visit. It needs no EEG.", json=True)
    visit.add_argument("--patient", required=True, metavar="ID")
    visit.add_argument(
        "--visit", type=NUMBER, help="add to this visit; without --signs, the open one"
    )
    visit.add_argument(
        "--signs",
        type=comma_list,
        metavar="A,B,..",
        help="those that are sudden: face, arm, speech, balance, eyes; or none. It begins a visit",
    )
    visit.add_argument(
        "--signs-passed",
        type=comma_list,
        metavar="A,B,..",
        help="those that came suddenly and have gone; or none. With --visit they replace the list",
    )
    visit.add_argument(
        "--not-checked",
        type=comma_list,
        default=[],
        metavar="A,B,..",
        help="signs that were not looked for",
    )
    visit.add_argument("--weak-side", choices=("left", "right"), help="of the body")
    when = visit.add_mutually_exclusive_group()
    when.add_argument(
        "--last-well", metavar="ISO-TIME", help="such as 2026-03-02T08:30, or unknown"
    )
    when.add_argument("--last-well-minutes", metavar="N", help="how long ago that was")
    visit.add_argument("--age", dest="age_years", metavar="YEARS")
    glucose = visit.add_mutually_exclusive_group()
    glucose.add_argument("--glucose-mmol", metavar="X")
    glucose.add_argument("--glucose-mg-dl", metavar="X")
    visit.add_argument("--blood-pressure", metavar="UPPER/LOWER")
    visit.add_argument("--oxygen", dest="oxygen_pct", metavar="PERCENT")
    visit.add_argument(
        "--again", action="store_true", help="these measurements are new readings, not corrections"
    )
    for flag in ("--blood-thinners", "--seizure", "--reduced-consciousness", "--severe-headache"):
        visit.add_argument(flag, choices=("yes", "no", "unknown"))
    visit.add_argument(
        "--head-surgery",
        choices=("yes", "no", "unknown"),
        help="whether the skull was ever opened; the visit's EEG is judged with the answer",
    )
    visit.add_argument(
        "--fast-ed",
        type=comma_list,
        metavar="F,A,S,E,D",
        help="points for face, arm, speech, eye deviation and neglect",
    )
    visit.add_argument("--done", metavar="A,B,..", help="called, sent, sugar, oxygen or declined")
    visit.add_argument("--seen-by", metavar="NAME")
    visit.add_argument("--contact", help="a relative's name and number")
    visit.add_argument("--note")

    visits = commands.add("visits", "visits:visits", "List visits, the referred first.", json=True)
    visits.add_argument("--patient", metavar="ID")
    visits.add_argument(
        "--awaiting-outcome", action="store_true", help="referrals with no diagnosis, oldest first"
    )
    add_period_and_csv(visits)

    outcome = commands.add(
        "outcome", "outcomes:outcome", "Enter or correct what the hospital found.", json=True
    )
    outcome.add_argument("--visit", type=NUMBER, required=True)
    outcome.add_argument("--patient", metavar="ID", help="refuse if the visit is someone else's")
    for name, choices in CHOICES.items():
        outcome.add_argument(f"--{name.replace('_', '-')}", choices=choices, help=_HELP.get(name))
    outcome.add_argument(
        "--arrived", dest="arrived_at", metavar="ISO-TIME", help="at the hospital: 2026-03-02T10:30"
    )
    outcome.add_argument(
        "--clear",
        type=comma_list,
        default=[],
        metavar="A,B,..",
        help="facts to take out, such as lesion-side; or all",
    )

    correct = commands.add(
        "correct", "visits:correct", "Delete a session or a visit, or move it to the right patient."
    )
    record = correct.add_mutually_exclusive_group(required=True)
    record.add_argument("session", nargs="?", type=NUMBER, metavar="SESSION")
    record.add_argument("--visit", type=NUMBER)
    action = correct.add_mutually_exclusive_group(required=True)
    action.add_argument("--move-to", metavar="ID", help="a patient who is already on the box")
    action.add_argument("--delete", action="store_true", help="this cannot be undone")
    correct.add_argument("--reason", default="")
    corrections = commands.add(
        "corrections", "visits:corrections", "List what was corrected.", json=True
    )
    corrections.add_argument("--patient", metavar="ID")
