"""`analyze` and `inspect`."""

import math
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from strokebox.acquisition.files.contents import ReadOptions
from strokebox.acquisition.files.reader import naming, read_contents, read_recording
from strokebox.analysis.options import Options
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.cli.output import complain, printable, save_output, say, say_json, say_table
from strokebox.core.errors import InputError
from strokebox.core.recording import Recording
from strokebox.core.sides import BodySide
from strokebox.reporting.language import translator
from strokebox.session.analyzing import conclude
from strokebox.session.marking import mark_phases, read_glossary
from strokebox.session.protocol_files import find_protocol
from strokebox.site.config import Config
from strokebox.site.home import Home

_RECORDINGS, _PARTS = (".edf", ".bdf", ".vhdr", ".set", ".fif"), (".eeg", ".vmrk", ".fdt")
_Work = Callable[[Path], dict[str, object]]


def read_options(arguments: Namespace) -> ReadOptions:
    marks: dict[str, Literal[".", ","]] = {"point": ".", "comma": ","}
    return ReadOptions(
        rate_hz=arguments.rate, unit=arguments.unit, decimal=marks.get(arguments.decimal)
    )


def prepare(
    home: Home, config: Config, arguments: Namespace, affected: BodySide | None
) -> tuple[Callable[[Path], Recording], Options]:
    """Return a reader that also marks the phases, and the options for the analysis."""
    protocol = None
    if arguments.protocol:
        protocol = find_protocol(arguments.protocol, home.protocols)
    marks = dict(arguments.mark)
    read_glossary(marks)  # a mistake in it is not any one file's

    def read(path: Path) -> Recording:
        recording = read_recording(
            path, read_options(arguments), arguments.channels, config.headset.sites
        )
        return mark_phases(recording, arguments.eyes, protocol, affected, marks)

    decoder = arguments.decoder or config.rehabilitation.decoder
    return read, Options(
        eyes=arguments.eyes or "closed",
        affected=affected,
        decoder=decoder,
        age_years=arguments.age,
        head_surgery={"yes": True, "no": False}.get(arguments.head_surgery),
    )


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


def _plain_folder(folder: Path) -> tuple[list[Path], list[tuple[Path, str]]]:
    """A table could be anything, such as a list of patients, so it must be named."""
    paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith(".")]
    found = [path for path in paths if path.name.lower().removesuffix(".gz").endswith(_RECORDINGS)]
    if not found:
        raise InputError(
            f"{folder} is a folder with no {', '.join(_RECORDINGS)} file. "
            "Name the files themselves."
        )
    others = [path for path in paths if path not in found and path.suffix.lower() not in _PARTS]
    return found, [(path, "Name it, if it is or holds a recording.") for path in others]


def _open_folders(paths: Sequence[Path]) -> tuple[list[Path], list[tuple[Path, str]]]:
    """Return the files, with each folder's recordings in its place, and what was skipped."""
    files, skipped = list[Path](), list[tuple[Path, str]]()
    for path in paths:
        if path.is_dir():
            from strokebox.acquisition.files.cohorts.bids import find_recordings

            is_bids = any(path.glob("sub-*")) or any(path.glob("ses-*")) or (path / "eeg").is_dir()
            recordings, others = find_recordings(path) if is_bids else _plain_folder(path)
            files += recordings
            skipped += others
        else:
            files.append(path)
    return files, skipped


def _check_outputs(arguments: Namespace, *, several: bool) -> None:
    if arguments.report and several:
        raise InputError("--report takes one file at a time.")
    if arguments.montage and not arguments.features:
        raise InputError("--montage is for the table of --features. It does not change the result.")
    for flag, path in (("--report", arguments.report), ("--features", arguments.features)):
        if path and path.resolve() in (file.resolve() for file in arguments.files):
            raise InputError(f"{flag} names the recording itself. Choose another name.")


def analyze(arguments: Namespace) -> int:
    several = len(arguments.files) > 1 or arguments.files[0].is_dir()
    _check_outputs(arguments, several=several)
    table = None
    if arguments.features:
        from strokebox.cli.feature_file import FeatureFile

        table = FeatureFile(arguments.features, arguments.montage or "average")
    home = Home.from_environment()
    config, library = home.config(), home.library()
    read, options = prepare(home, config, arguments, arguments.affected)

    def work(path: Path) -> dict[str, object]:
        recording = read(path)
        with naming(path):
            gated, seconds = GatedRecording.of(recording), recording.seconds
            # The raw signal is the largest thing held, and is no longer needed.
            recording = replace(recording, signal_uv=recording.signal_uv[:, :0].copy())
            result = conclude(gated, library, options_for(recording, options), recording.warnings)
        if not arguments.json:
            from strokebox.cli.terminal import print_result

            if several:
                say(f"\n== {path}")
            print_result(result)
        if table:
            table.add(path, gated)
        if arguments.report:
            from strokebox.reporting.report import render_report

            _ = translator(config.language)
            facts = [(_("File"), printable(path.name)), (_("Length"), f"{seconds:.0f} s")]
            save_output(
                arguments.report,
                render_report(
                    result,
                    gated,
                    facts,
                    config.language,
                    f"file {printable(path.resolve())}",
                    cues=recording.cues,
                ).encode(),
            )
            complain(f"Report: {arguments.report}")
        return result.to_dict()

    if several:
        status = _for_several(*_open_folders(arguments.files), work, as_json=arguments.json)
    else:
        status = for_each_file(arguments, work)
    if table:
        table.save()
    return status


def inspect(arguments: Namespace) -> None:
    wiring = Home.from_environment().config().headset.sites
    contents = read_contents(arguments.file, read_options(arguments), arguments.channels, wiring)
    firsts_uv = [
        round(value, 6) if math.isfinite(value) else None
        for value in contents.signal_uv[:, 0].tolist()
    ]
    warnings = [*contents.warnings, *filter(None, [contents.objection])]
    channels, samples = (
        list(zip(contents.labels, contents.sites, firsts_uv, strict=True)),
        contents.signal_uv.shape[1],
    )
    if arguments.json:
        say_json(
            {
                "format": contents.format,
                "rate_hz": contents.rate_hz,
                "samples": samples,
                "channels": [
                    dict(zip(("label", "site", "first_uv"), channel, strict=True))
                    for channel in channels
                ],
                "device": contents.device,
                "warnings": warnings,
            }
        )
        return
    say(
        f"{contents.format}, {samples} samples at "
        f"{f'{contents.rate_hz:g} Hz' if contents.rate_hz else 'an unknown rate'}"
    )
    say_table(["Label", "Site", "First value, uV"], channels)
    for warning in warnings:
        say(f"Note: {warning}")
