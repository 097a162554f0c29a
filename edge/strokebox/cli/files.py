"""`analyze`, and how it and `import` open their files."""

from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

from strokebox.acquisition.files.contents import ReadOptions
from strokebox.acquisition.files.reader import naming, open_file
from strokebox.analysis.finding.over_time import with_timeline
from strokebox.analysis.options import Options
from strokebox.analysis.result import Period, Result
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.cli.output import complain, printable, save_output, say, say_json
from strokebox.core.errors import InputError
from strokebox.core.phases import RESTING
from strokebox.core.recording import Recording, Source, format_elapsed
from strokebox.core.sides import BodySide
from strokebox.reporting.language import translator
from strokebox.session.analyzing import conclude
from strokebox.session.long_recordings import choose_piece
from strokebox.session.marking import mark_source, read_glossary
from strokebox.session.protocol_files import find_protocol
from strokebox.site.config import Config
from strokebox.site.home import Home


class Opened(NamedTuple):
    """An open recording, with its phases marked."""

    source: Source
    samples_file: Path | None  # as in `Contents`


_Work = Callable[[Path], dict[str, object]]
_Opener = Callable[[Path], AbstractContextManager[Opened]]


def read_options(arguments: Namespace) -> ReadOptions:
    marks: dict[str, Literal[".", ","]] = {"point": ".", "comma": ","}
    return ReadOptions(
        rate_hz=arguments.rate,
        unit=arguments.unit,
        decimal=marks.get(arguments.decimal),
        encoding=arguments.encoding,
        start_s=arguments.start,
        duration_s=arguments.duration,
    )


def prepare(
    home: Home, config: Config, arguments: Namespace, affected: BodySide | None
) -> tuple[_Opener, Options]:
    """Return an opener that also marks the phases, and the options for the analysis."""
    protocol = None
    if arguments.protocol:
        protocol = find_protocol(arguments.protocol, home.protocols)
    marks = dict(arguments.mark)
    read_glossary(marks)  # a mistake in it is not any one file's

    @contextmanager
    def open_marked(path: Path) -> Iterator[Opened]:
        reading, wiring = read_options(arguments), config.headset.sites
        with open_file(path, reading, arguments.channels, wiring) as settled:
            marked = mark_source(settled.source(), arguments.eyes, protocol, affected, marks)
            warned = marked.with_warnings(_note_idle_flags(arguments, marked.outline))
            yield Opened(warned, settled.contents.samples_file)

    decoder = arguments.decoder or config.rehabilitation.decoder
    return open_marked, Options(
        eyes=arguments.eyes or "closed",
        affected=affected,
        decoder=decoder,
        age_years=arguments.age,
        head_surgery={"yes": True, "no": False}.get(arguments.head_surgery),
    )


def _note_idle_flags(arguments: Namespace, marked: Recording) -> list[str]:
    if any(phase.text not in RESTING for phase in marked.annotations):
        return []
    given = {"--affected": arguments.affected, "--decoder": arguments.decoder}
    return [
        f"{flag} has no effect, as no movement or imagery is marked."
        for flag, value in given.items()
        if value
    ]


def options_for(recording: Recording, options: Options) -> Options:
    """An age that the user gave outranks the one that came with the recording."""
    if options.age_years is None:
        return replace(options, age_years=recording.age_years)
    return options


def for_each_file(arguments: Namespace, work: _Work) -> int:
    if len(arguments.files) > 1:
        return _for_several(arguments.files, (), work, as_json=arguments.json)
    document = work(arguments.files[0])
    if arguments.json:
        say_json(document)
    return 0


def _for_several(
    files: Sequence[Path], skipped: Sequence[tuple[Path, str]], work: _Work, *, as_json: bool
) -> int:
    """One bad file among several does not cost the others their results."""
    documents, failed = [], False
    for path in files:
        try:
            document = work(path)
        except InputError as error:
            complain(f"strokebox: {error}")
            document, failed = {"error": printable(error)}, True
        documents.append({"file": printable(path), **document})
    for path, reason in skipped:
        complain(f"Skipped {path}: {reason}")
        documents.append({"file": printable(path), "skipped": reason})
    if as_json:
        say_json(documents)
    return 2 if failed else 0


def _check_outputs(arguments: Namespace, *, several: bool) -> None:
    if arguments.report and several:
        raise InputError("--report takes one file at a time.")
    if arguments.montage and not arguments.features:
        raise InputError("--montage is for the table of --features. It does not change the result.")
    for flag, path in (("--report", arguments.report), ("--features", arguments.features)):
        if path and path.resolve() in (file.resolve() for file in arguments.files):
            raise InputError(f"{flag} names the recording itself. Choose another name.")


def _save_report(
    target: Path,
    file: Path,
    language: str,
    result: Result,
    gated: GatedRecording,
    judged: Recording,
    seconds: float,
) -> None:
    from strokebox.reporting.report import render_report

    _ = translator(language)
    length = format_elapsed(seconds) if result.timeline else f"{seconds:.0f} s"
    facts = [(_("File"), printable(file.name)), (_("Length"), length)]
    if judged.start_s and not result.timeline:
        facts.append((_("From"), format_elapsed(judged.start_s)))
    subject = f"file {printable(file.resolve())}"
    page = render_report(result, gated, facts, language, subject, cues=judged.cues)
    save_output(target, page.encode())
    complain(f"Report: {target}")


def analyze(arguments: Namespace) -> int:
    several = len(arguments.files) > 1 or arguments.files[0].is_dir()
    _check_outputs(arguments, several=several)
    table = None
    if arguments.features:
        from strokebox.cli.feature_file import FeatureFile

        table = FeatureFile(arguments.features, arguments.montage or "average")
    home = Home.from_environment()
    config, library = home.config(), home.library()
    open_marked, options = prepare(home, config, arguments, arguments.affected)

    def gate(path: Path) -> tuple[Recording, GatedRecording, Sequence[Period], float]:
        """Keep none of the raw signal, which is the largest thing held."""
        with open_marked(path) as (source, _):
            watch = table.add_piece if table else None
            chosen = choose_piece(source, library, options_for(source.outline, options), watch)
            piece = chosen.recording
            emptied = replace(piece, signal_uv=piece.signal_uv[:, :0].copy())
            return emptied, GatedRecording.of(piece), chosen.timeline, source.outline.seconds

    def work(path: Path) -> dict[str, object]:
        if table:
            table.begin_file(path)
        recording, gated, timeline, seconds = gate(path)
        with naming(path):
            result = conclude(gated, library, options_for(recording, options), recording.warnings)
        result = with_timeline(result, timeline)
        if not arguments.json:
            from strokebox.cli.terminal import print_result

            if several:
                say(f"\n== {path}")
            print_result(result)
        if table:
            if not timeline:
                table.add_piece(recording, gated)
            table.end_file()
        if arguments.report:
            _save_report(arguments.report, path, config.language, result, gated, recording, seconds)
        return result.to_dict()

    if several:
        from strokebox.acquisition.files.cohorts.folders import open_folders

        status = _for_several(*open_folders(arguments.files), work, as_json=arguments.json)
    else:
        status = for_each_file(arguments, work)
    if table:
        table.save()
    return status
