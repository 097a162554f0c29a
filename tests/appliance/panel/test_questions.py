"""Each question and caution about a record fits every display, whole."""

import pytest

from strokebox.appliance.panel.bedside.measurements import VisitFacts
from strokebox.appliance.panel.bedside.visit import see_patient, show_stored
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.menus import menu_without_records
from strokebox.site.config import Config, DisplaySettings
from strokebox.store.patients import ensure_patient
from strokebox.store.visit_facts import enter_facts
from strokebox.store.visits import begin_visit
from support.box import make_box
from support.recordings import store

DOUBTFUL = [
    {"glucose_mmol": "45"},
    {"glucose_mg_dl": "5"},
    {"systolic_mmhg": "80", "diastolic_mmhg": "160"},
    {"oxygen_pct": "101"},
    {"age_years": "121"},
    {"fast_ed_gaze": "1"},
]


def tour(home, clock, database, config):
    """Return the panel after it has shown each of them."""
    box = make_box(home, clock, config=config)
    patient = ensure_patient(database, "Ana")
    visit_id = begin_visit(database, patient.id, clock.moment())
    store(database, clock, "Ana")
    database.query("UPDATE patients SET on_stick = 1")
    with box.panel.about("Ana"):
        box.panel.script = ["never shown"]  # so each page is read to its end
        for facts in DOUBTFUL:
            VisitFacts(box, database, visit_id)._store(facts)
        enter_facts(database, visit_id, {"last_well_minutes": "5"}, clock)
        show_stored(box, database, 1)
        for time in ("08:00", "08:58", "10:00"):
            date = f"2026-03-02T{time}:00+00:00"
            database.query("UPDATE sessions SET file_dated = 1, started_at = ?", (date,))
            show_stored(box, database, 1)
        box.panel.script = [">No", "never shown"]
        VisitFacts(box, database, visit_id).ask_consent()
    clock.cut_power(60)
    box.panel.script = [
        ("Same visit as before?", Button.NEXT),
        ("Yes", Button.NEXT),
        ("No, a new visit", Button.BACK),
    ]
    see_patient(box, database, patient)
    signs = [">Yes, sudden", *[">No"] * 4, ">Both, or not known", ">Not known"]
    box.panel.script = [">New visit", *signs, "never shown"]
    menu_without_records(box)
    return box.panel


@pytest.mark.parametrize("language", ["en", "id"])
@pytest.mark.parametrize("kind", ["st7789", "ili9341", "ssd1306", "hd44780"])
def test_each_fits(home, clock, database, kind, language):
    config = Config(language=language, display=DisplaySettings(kind=kind))
    panel = tour(home, clock, database, config)
    renderer = panel.display.renderer
    assert len(panel.seen) > 40
    assert {
        screen.as_text()
        for screen in panel.seen
        if not renderer.fits(screen.without_hints()) or renderer.is_shortened(screen)
    } == set()
