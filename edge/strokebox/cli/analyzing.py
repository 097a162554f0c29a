"""`analyze`: one file in this process, or many on every core."""

import os
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from strokebox.acquisition.files.reader import naming
from strokebox.analysis.finding.over_time import with_timeline
from strokebox.analysis.result import Period, Result
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.cli.files import options_for, prepare
from strokebox.cli.output import complain, printable, save_output, say, say_json
from strokebox.core.errors import InputError, StrokeboxError
from strokebox.core.recording import Recording, format_elapsed
from strokebox.dsp.memory import reuse_freed_memory
from strokebox.session.analyzing import conclude
from strokebox.session.long_recordings import Watcher, choose_piece
from strokebox.site.home import Home

if TYPE_CHECKING:
    from strokebox.cli.feature_file import FeatureRows


class _Analysis(msgspec.Struct):
    """What one file gave."""

    result: Result
    rows: "FeatureRows | None"
    report: str | None


class _Failure(msgspec.Struct):
    message: str
    status: int


class _Analyzer:
    """Analyses files as the flags ask. It prints nothing, so it can run in any process."""

    def __init__(self, arguments: Namespace) -> None:
        home = Home.from_environment()
        self._arguments = arguments
        self._config = home.config()
        self._library = home.library()
        self._open, self._options = prepare(home, self._config, arguments, arguments.affected)

    def analyze(self, path: Path) -> _Analysis:
        rows = None
        if self._arguments.features:
            from strokebox.cli.feature_file import FeatureRows

            rows = FeatureRows(path, self._arguments.montage or "average")
        recording, gated, timeline, seconds = self._gate(path, rows.add_piece if rows else None)
        options = options_for(recording, self._options)
        with naming(path):
            result = conclude(gated, self._library, options, recording.warnings)
        result = with_timeline(result, timeline)
        if rows and not timeline:
            rows.add_piece(recording, gated)
        report = None
        if self._arguments.report:
            report = _render(path, self._config.language, result, gated, recording, seconds)
        return _Analysis(result, rows, report)

    def attempt(self, path: Path) -> _Analysis | _Failure:
        """Analyse one file among many, which must not cost the others their results."""
        try:
            return self.analyze(path)
        except InputError as error:
            return _Failure(str(error), 2)
        except MemoryError:
            return _Failure(f"{path}: There is not enough memory. Use a shorter recording.", 1)
        except StrokeboxError as error:
            return _Failure(f"{path}: {error}", 1)
        except Exception as error:  # noqa: BLE001
            return _Failure(f"{path}: Strokebox failed on it ({error!r}). Please report that.", 1)

    def _gate(
        self, path: Path, watch: Watcher | None
    ) -> tuple[Recording, GatedRecording, Sequence[Period], float]:
        """Read and gate a file. None of its raw signal is kept, as that is the largest thing."""
        with self._open(path) as (source, _):
            options = options_for(source.outline, self._options)
            chosen = choose_piece(source, self._library, options, watch)
            piece = chosen.recording
            emptied = replace(piece, signal_uv=piece.signal_uv[:, :0].copy())
            return emptied, GatedRecording.of(piece), chosen.timeline, source.outline.seconds


def _render(
    file: Path,
    language: str,
    result: Result,
    gated: GatedRecording,
    judged: Recording,
    seconds: float,
) -> str:
    from strokebox.reporting.language import translator
    from strokebox.reporting.report import render_report

    _ = translator(language)
    length = format_elapsed(seconds) if result.timeline else f"{seconds:.0f} s"
    facts = [(_("File"), printable(file.name)), (_("Length"), length)]
    if judged.start_s and not result.timeline:
        facts.append((_("From"), format_elapsed(judged.start_s)))
    subject = f"file {printable(file.resolve())}"
    return render_report(result, gated, facts, language, subject, cues=judged.cues)


def _check_outputs(arguments: Namespace, *, several: bool) -> None:
    if arguments.report and several:
        raise InputError("--report takes one file at a time.")
    if arguments.montage and not arguments.features:
        raise InputError("--montage is for the table of --features. It does not change the result.")
    for flag, path in (("--report", arguments.report), ("--features", arguments.features)):
        if path and path.resolve() in (file.resolve() for file in arguments.files):
            raise InputError(f"{flag} names the recording itself. Choose another name.")


def _print(result: Result) -> None:
    from strokebox.cli.terminal import print_result

    print_result(result)


def _save_features(target: Path | None, analyses: Sequence[_Analysis]) -> None:
    if target:
        from strokebox.cli.feature_file import save_features

        save_features(target, [one.rows for one in analyses if one.rows])


def _analyze_one(analyzer: _Analyzer, arguments: Namespace) -> int:
    analysis = analyzer.analyze(arguments.files[0])
    if not arguments.json:
        _print(analysis.result)
    if analysis.report:
        save_output(arguments.report, analysis.report.encode())
        complain(f"Report: {arguments.report}")
    if arguments.json:
        say_json(analysis.result.to_dict())
    _save_features(arguments.features, [analysis])
    return 0


def _attempt_each(
    analyzer: _Analyzer, files: Sequence[Path], jobs: int | None
) -> Iterator[tuple[Path, _Analysis | _Failure]]:
    from strokebox.cli.processes import map_in_order

    processes = jobs or len(os.sched_getaffinity(0))
    with closing(map_in_order(analyzer.attempt, files, processes)) as answers:
        for path, answer in zip(files, answers, strict=True):
            ended = f"{path}: Reading it ended the process. It may be damaged or need more memory."
            yield path, answer or _Failure(ended, 1)


def _analyze_several(analyzer: _Analyzer, arguments: Namespace) -> int:
    from strokebox.acquisition.files.cohorts.folders import open_folders
    from strokebox.cli.several import FileListing, with_progress

    files, skipped = open_folders(arguments.files)
    listing = FileListing()
    analyses = []
    for path, answer in with_progress(_attempt_each(analyzer, files, arguments.jobs), len(files)):
        if isinstance(answer, _Failure):
            listing.add_failure(path, answer.message, answer.status)
            continue
        analyses.append(answer)
        listing.add(path, answer.result.to_dict())
        if not arguments.json:
            say(f"\n== {path}")
            _print(answer.result)
    for path, reason in skipped:
        listing.add_skipped(path, reason)
    if arguments.json:
        say_json(listing.documents)
    else:
        failed = f" Failed: {', '.join(map(str, listing.failed))}" * bool(listing.failed)
        complain(f"\nAnalysed {len(analyses)} of {len(files)} files.{failed}")
    _save_features(arguments.features, analyses)
    return listing.status


def analyze(arguments: Namespace) -> int:
    several = len(arguments.files) > 1 or arguments.files[0].is_dir()
    _check_outputs(arguments, several=several)
    reuse_freed_memory()
    analyzer = _Analyzer(arguments)
    return _analyze_several(analyzer, arguments) if several else _analyze_one(analyzer, arguments)
