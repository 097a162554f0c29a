"""The commands about patients and their records."""

from pathlib import Path

from strokebox.cli.flags.common import NUMBER, Commands, add_backups_and_page, add_period_and_csv


def add_commands(commands: Commands) -> None:
    history = commands.add("history", "records:history", "List sessions, newest first.", json=True)
    history.add_argument("--patient", metavar="ID")
    history.add_argument("--last", type=NUMBER, default=-1, metavar="N", help="only so many")
    add_period_and_csv(history)
    overview = commands.add(
        "overview", "outcomes:overview", "Count visits, referrals and outcomes by month.", json=True
    )
    add_backups_and_page(overview)
    overview.add_argument("--include-emulated", action="store_true", help="count emulated EEGs")
    add_period_and_csv(overview)
    commands.add("patients", "patients:patients", "List patients.", json=True).add_argument(
        "--pseudonym", help="only the patient behind an upload's identifier"
    )

    show = commands.add("show", "records:show", "Print a stored result.", json=True)
    show.add_argument(
        "--again", action="store_true", help="analyse the signal again, and store that too"
    )
    show.add_argument("--all", action="store_true", help="every analysis of it, oldest first")
    report = commands.add("report", "records:report", "Write a session's report as HTML.")
    report.add_argument("--visit", type=NUMBER, help="write this visit's referral note instead")
    report.add_argument("--text", action="store_true", help="with --visit: print a few plain lines")
    export = commands.add(
        "export", "records:export", "Write a session's signal, or a BIDS data set."
    )
    export.add_argument("--format", choices=("edf", "bdf", "csv"), help="by default, from the name")
    export.add_argument(
        "--bids",
        type=Path,
        metavar="FOLDER",
        help="the labelled sessions and the outcomes of those who consent, de-identified",
    )
    export.add_argument("--include-emulated", action="store_true", help="with --bids")
    export.add_argument(
        "--from-backups",
        nargs="+",
        default=[],
        type=Path,
        metavar="BACKUP",
        help="with --bids: make one data set of these boxes, and not of this one",
    )
    for parser in (overview, export):
        parser.add_argument("--key", type=Path, metavar="KEY_FILE", help="for encrypted backups")
    for parser in (show, report, export):
        parser.add_argument(
            "session", nargs="?", type=NUMBER, metavar="SESSION", help="by default, the latest"
        )
        parser.add_argument("--patient", metavar="ID", help="take this patient's latest")
    compare = commands.add(
        "compare", "comparing:compare", "Set two of a patient's sessions side by side.", json=True
    )
    compare.add_argument("session", type=NUMBER, metavar="SESSION")
    compare.add_argument(
        "other", nargs="?", type=NUMBER, metavar="SESSION", help="by default, the one before"
    )
    for parser in (report, export, compare):
        parser.add_argument("-o", "--out", "--output", type=Path, metavar="FILE")

    label = commands.add(
        "label", "patients:label", "Enter clinical facts about a patient.", json=True
    )
    when = label.add_mutually_exclusive_group()
    when.add_argument("--session", type=NUMBER, help="the session that a score belongs to")
    when.add_argument("--date", metavar="DAY", help="of an earlier score, such as 2026-03-02")
    label.add_argument(
        "--consent", choices=("yes", "no"), help="to uploads and to research exports"
    )
    label.add_argument("--nihss", metavar="N")
    label.add_argument("--fugl-meyer", metavar="N", help="the arm score")
    label.add_argument(
        "--affected", "--side", choices=("left", "right", "none"), help="the weak side of the body"
    )
    label.add_argument(
        "--lesion-side", choices=("left", "right", "none"), help="the side of the brain"
    )
    label.add_argument(
        "--healthy", nargs="?", const="yes", choices=("yes", "no"), help="a healthy volunteer"
    )
    label.add_argument("--notes")
    label.add_argument("--correct", action="store_true", help="the score replaces the last one")
    label.add_argument("--new", action="store_true", help="do not warn that a known ID looks alike")
    trend = commands.add(
        "trend", "patients:trend", "Show how a patient's measures have moved.", json=True
    )
    trend.add_argument("--report", type=Path, metavar="OUT.html")
    trend.add_argument("--csv", type=Path, metavar="OUT.csv")
    erase = commands.add("erase", "patients:erase", "Erase a patient and all their recordings.")
    erase.add_argument("--yes", action="store_true", help="do not ask")
    for parser in (label, trend, erase):
        parser.add_argument("--patient", required=True, metavar="ID")
