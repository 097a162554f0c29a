"""The one Jinja environment, in which everything is escaped."""

import hashlib
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from strokebox.core.clock import format_time
from strokebox.core.version import __version__
from strokebox.reporting import (
    accuracy,
    earlier,
    outcomes,
    practice,
    programme,
    referral,
    rehabilitation,
    wording,
)
from strokebox.reporting.cues import protocol_title
from strokebox.reporting.language import retell, translator
from strokebox.reporting.notes import retell_warnings
from strokebox.reporting.visit_eegs import select_opinions


@cache
def _environment(package: str) -> Environment:
    environment = Environment(
        loader=PackageLoader(package),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters["time"] = format_time
    environment.filters["digest"] = lambda text: hashlib.sha256(text.encode()).hexdigest()[:16]
    environment.globals |= {
        "wording": wording,
        "referral": referral,
        "earlier": earlier,
        "outcomes": outcomes,
        "shares": accuracy,
        "protocol_title": protocol_title,
        "home_kit": programme,
        "work": practice,
        "training": rehabilitation,
        "retell": retell,
        "retell_warnings": retell_warnings,
        "select_opinions": select_opinions,
        "version": __version__,
    }
    return environment


def render(
    template: str, language: str, package: str = "strokebox.reporting", /, **values: object
) -> str:
    """Fill in one of the templates in a package's `templates` folder."""
    return (
        _environment(package)
        .get_template(template)
        .render(_=translator(language), language=language, **values)
    )
