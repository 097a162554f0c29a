"""How `analyze` and `import` open their files."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Literal, NamedTuple

import msgspec

from strokebox.acquisition.files.contents import ReadOptions
from strokebox.acquisition.files.reader import open_file
from strokebox.analysis.options import Options
from strokebox.core.phases import RESTING
from strokebox.core.recording import Recording, Source
from strokebox.core.sides import BodySide
from strokebox.session.marking import mark_source, read_glossary
from strokebox.site.config import Config
from strokebox.site.home import Home


class Opened(NamedTuple):
    """An open recording, with its phases marked."""

    source: Source
    samples_file: Path | None  # as in `Contents`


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
        from strokebox.session.protocol_files import find_protocol

        protocol = find_protocol(arguments.protocol, home.protocols)
    marks = dict(arguments.mark)
    read_glossary(marks)  # a mistake in it is not any one file's

    @contextmanager
    def open_marked(path: Path) -> Iterator[Opened]:
        reading = read_options(arguments)
        wiring = config.headset.sites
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
    """Fill in the age that came with a recording, unless the user gave one."""
    if options.age_years is None:
        return msgspec.structs.replace(options, age_years=recording.age_years)
    return options
