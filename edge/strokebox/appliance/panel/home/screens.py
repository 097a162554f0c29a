"""What the home kit's screens share."""

from dataclasses import replace

from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.reporting.referral import whom_to_call


def with_picture(box: Box, screen: Screen, picture: str) -> Screen:
    """Add a picture, for someone who reads poorly, unless it would push words off the display."""
    pictured = replace(screen, picture=picture, patient=box.panel.patient)
    fits = box.panel.display.renderer.fits(pictured.without_hints())
    return replace(screen, picture=picture) if fits else screen


def call_line(box: Box) -> Line:
    return Line(whom_to_call(box.config.referral, box.translate)[0], "headline")


def help_screen(box: Box, title: str, *hints: str) -> Screen:
    """Say whom to call, on one page of any display."""
    _ = box.translate
    order = Line(_("Get help now"), "headline")
    screen = Screen(title=title, lines=(order, call_line(box)), mood="alert")
    if not box.panel.display.renderer.fits(screen):  # a long number needs all the rows
        screen = Screen(title=order.text, lines=(call_line(box),), mood="alert")
    lines = (*screen.lines, *(Line(one, "hint") for one in hints))
    return with_picture(box, replace(screen, lines=lines), "call")
