"""The one Jinja environment, in which everything is escaped."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from strokebox import __version__, rehabilitation_wording, wording
from strokebox.clock import format_time
from strokebox.language import translator
from strokebox.session.cues import protocol_title


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("strokebox.web"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters["time"] = format_time
    environment.globals |= {
        "wording": wording,
        "protocol_title": protocol_title,
        "training": rehabilitation_wording,
        "version": __version__,
    }
    return environment


def render(template: str, language: str, /, **values: object) -> str:
    return (
        _environment()
        .get_template(template)
        .render(_=translator(language), language=language, **values)
    )
