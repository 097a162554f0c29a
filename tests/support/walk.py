"""A seeded random walk over one visit: two tabs of one phone, another phone, and the buttons.

Whenever it settles, each fact must hold the last answer that was entered, and each page, the note
and the SMS must agree with the record. `tally` counts the stated exceptions to the first rule.
"""

import random
import time
from collections import Counter
from dataclasses import dataclass
from datetime import datetime

from strokebox.core.clock import Clock
from strokebox.store.visits import list_visits
from support.daemon import NEXT, OK

SIGNS = {
    "face": "Face droop",
    "arm": "Arm or leg weakness",
    "speech": "Speech trouble",
    "balance": "Loss of balance",
    "eyes": "Loss of vision",
}
ANSWERS = {"no": "No", "yes": "Yes, sudden", "not_checked": "Not checked"}
SIDES = {"left": "LEFT side of body", "right": "RIGHT side of body"}
MINUTES = {15: "15 min ago", 60: "1 h ago", 120: "2 h ago", 300: "5 h ago"}
PATIENTS = ("ana", "budi")
STEPS = {
    "sign": 12,
    "side": 10,
    "last_well": 9,
    "glucose": 6,
    "double_tap": 4,
    "note_and_back": 3,
    "back": 3,
    "reload": 5,
    "wifi": 9,
    "restart": 2,
    "wait": 3,
    "move": 2,
    "press": 8,
    "settle": 7,
}
_KEY = "return document.querySelector('[name=key]')?.value"
_KEPT = """
return Object.keys(localStorage).filter((key) => key.startsWith("answer "))
  .map((key) => JSON.parse(localStorage[key]));
"""


@dataclass
class Entry:
    author: str
    value: object
    boot: int
    key: str  # of the visit, as the page knew it
    is_optional: bool = False  # the buttons take the side away with the last weakness


class Walk:
    def __init__(self, seed, daemon, phone, database):
        self.chance, self.daemon, self.database = random.Random(seed), daemon, database
        self.tabs = {"one a": phone, "one b": phone.another_tab(), "two": phone.another_phone()}
        self.owner, self.boot, self.moves, self.is_up = "ana", 0, 0, True
        self.entries, self.settled, self.tally, self.log = {}, {}, Counter(), []
        for tab in self.tabs.values():
            tab.open("patients/1/visit")

    def run(self, steps):
        for _ in range(steps):
            (step,) = self.chance.choices(list(STEPS), list(STEPS.values()))
            self.name = self.chance.choice(list(self.tabs))
            self.tab = self.tabs[self.name]
            self.log.append(f"{self.name}: {step}")
            self.tally[step] += 1
            getattr(self, step)()
        self.settle()

    def _note(self, fact, value, author=None, **more):
        author = author or self.name.split()[0]
        key = "" if author == "box" else self.tab.script(_KEY)
        self.log.append(f"    {fact} = {value}")
        entry = Entry(author, value, self.boot, key, **more)
        self.entries.setdefault(fact, []).append(entry)

    def _now_s(self):
        return time.time() + self.daemon.skipped_s

    def _power_on(self):
        if not self.is_up:
            self.daemon.start(MOCK_BOOT=f"boot {self.boot}" if self.boot else "first")
            self.is_up = True
            self.tab.until(lambda: "\n" in self.daemon.text())  # past its first screen

    def _open(self, name):
        self._power_on()
        self.tabs[name].open(f"patients/{PATIENTS.index(self.owner) + 1}/visit")

    def _to_form(self):
        """A tab that has not heard of a move goes on under the old name, as its nurse would."""
        heading = (
            "return document.querySelector('#visit') && document.querySelector('h1').innerText"
        )
        shown = self.tab.script(heading)
        is_cut_off = shown and self.tab.script("return localStorage.wifi") == "off"
        if shown != self.owner and not (is_cut_off and self.tab.path == "visits/1"):
            self._open(self.name)

    def _tap(self, name, values):
        """Tapping the answer that is on show enters nothing, so another is chosen."""
        self._to_form()
        shown = self.tab.value(name)
        value = self.chance.choice([one for one in values if one != shown])
        field = self.tab.reach(f'[name="{name}"][value="{value}"]')
        self.tab.script(
            "window.entered = false; arguments[0].oninput = () => entered = true", field
        )
        field.click()
        if self.tab.script("return entered"):
            self._note(name, value)

    def sign(self):
        self._tap(self.chance.choice(["face", "arm", "speech"]), ANSWERS)

    def side(self):
        self._tap("weak_side", SIDES)

    def last_well(self):
        self._to_form()
        minutes = self.chance.choice(list(MINUTES))
        if self.chance.random() < 0.3:
            self.tab.pick_time(minutes + 7)
            self._note("last_well", (self._now_s() - 60 * (minutes + 7)) // 60 * 60)
        elif self.tab.value("last_well_minutes") != str(minutes):
            self.tab.choose("last_well_minutes", str(minutes))
            self._note("last_well", self._now_s() - 60 * minutes)

    def glucose(self):
        self._to_form()
        value = self.chance.choice([2.1, 5.5, 12.4])
        self.tab.type("glucose_mmol", str(value) + self.chance.choice(["", "\t"]))
        self._note("glucose_mmol", value)

    def double_tap(self):
        self._to_form()
        box = self.tab.reach("[name=done_called]")
        self.tab.script(
            "window.ticks = []; arguments[0].oninput = (e) => ticks.push(e.target.checked)", box
        )
        self.tab.tap_twice(box)
        ticks = self.tab.script("return ticks")
        assert len(ticks) <= 1  # none, if it came so soon after another as to be a third tap
        for is_ticked in ticks:
            self._note("done_called", is_ticked)

    def note_and_back(self):
        if self.is_up and self.tab.path == "visits/1":
            self.tab.open("visits/1/note").browser.back()

    def back(self):
        self._power_on()
        self.tab.browser.back()
        if not self.tab.browser.current_url.startswith(self.tab.url):
            self.tab.browser.forward()

    def reload(self):
        self._power_on()
        self.tab.browser.refresh()

    def wifi(self):
        self.tab.set_wifi(self.chance.choice(["on", "off", "off", "one way"]))

    def restart(self):
        if self.is_up:
            self.daemon.kill()
            self.is_up = False
            self.boot += self.chance.choice([0, 1])
        else:
            self._power_on()

    def wait(self):
        """Ten minutes pass. Nothing is sent while only some of the clocks have moved."""
        self._power_on()
        phones = [self.tabs["one a"], self.tabs["two"]]
        states = [phone.script("return localStorage.wifi ?? 'on'") for phone in phones]
        for phone in phones:
            phone.set_wifi("off")
        for tab in self.tabs.values():
            tab.until(lambda tab=tab: not tab.script("return posts"))
        self.daemon.skip(600)
        for phone, state in zip(phones, states, strict=True):
            phone.put_clock_ahead(600)
            phone.set_wifi(state)

    def move(self):
        if not list_visits(self.database):
            return
        self._open(self.name)
        self.tab.set_wifi("on")
        self.owner = PATIENTS[self.owner == "ana"]
        self.tab.press("Wrong patient?")
        self.tab.type("identifier", self.owner, "#move-visits-1")
        self.tab.tap_twice(self.tab.reach("#move-visits-1 button"))
        self.tab.reads(f"Visit 1 was moved to {self.owner}.")
        self.moves += 1
        for name in self.tabs:
            tab = self.tabs[name]
            if tab.script("return localStorage.wifi") != "off" or tab.path != "visits/1":
                self._open(name)

    def _choose(self, option):
        """Press OK just once, as the screen before it has shown that the box is listening."""
        self.daemon.turn(NEXT)
        while not self.daemon.text().endswith(f"> {option}"):
            self.daemon.turn(NEXT)
        before = self.daemon.text()
        print(OK, file=self.daemon.process.stdin, flush=True)
        while self.daemon.text() == before:
            Clock().sleep(0.02)

    def press(self):
        """Press on until one more question has been answered on the box."""
        self._power_on()
        for _ in range(60):
            text = self.daemon.text()
            lines = text.split("\n")
            signs = [sign for sign, name in SIGNS.items() if name in lines]
            if signs:
                answer = self.chance.choice(["no", "no", "yes", "not_checked"])
                self._choose(ANSWERS[answer])
                self._note(signs[0], answer, "box")
                if signs == ["arm"] and answer != "yes":
                    self._note("weak_side", None, "box", is_optional=True)
                return None
            if "Which side is weak?" in lines:
                side = self.chance.choice(list(SIDES))
                self._choose(SIDES[side])
                return self._note("weak_side", side, "box")
            if "Last seen well" in lines:
                minutes = self.chance.choice([15, 60])
                self._choose(MINUTES[minutes])
                return self._note("last_well", self._now_s() - 60 * minutes, "box")
            self._go_towards_a_question(text, lines)
        raise AssertionError(f"The box asks nothing: {self.daemon.text()}")

    def _go_towards_a_question(self, text, lines):
        highlighted = text.rpartition("> ")[2] if "\n> " in text else None
        if "Same visit as before?" in lines:
            self._choose("Yes")
        elif highlighted in (None, "New visit", self.owner, "Warning signs"):
            self.daemon.turn(OK)
        else:
            self.daemon.turn(NEXT)

    def settle(self):
        self._power_on()
        for tab in self.tabs.values():
            tab.set_wifi("on")
        refused = set()
        for name, tab in self.tabs.items():
            if not tab.script("return document.querySelector('#strip')"):
                self._open(name)
            tab.until(lambda tab=tab: all("refusal" in one for one in tab.script(_KEPT)))
            for one in tab.script(_KEPT):
                tab.reads(f"Not saved. {one['title']}")
                refused.add((name.split()[0], one["question"].removeprefix("answer-")))
        visits = list_visits(self.database)
        assert len(visits) == bool(self.entries or self.settled), [one.patient for one in visits]
        if visits:
            assert visits[0].patient == self.owner
            self._check_record(visits[0], refused)
            for self.name, self.tab in self.tabs.items():  # noqa: B020
                self._check_views(visits[0])

    def _check_record(self, visit, refused):
        found = visit.assessment
        stored = {sign: found.answers.get(sign) for sign in SIGNS} | {
            "weak_side": found.weak_side,
            "glucose_mmol": found.glucose_mmol,
            "done_called": "called" in found.done or None,
            "last_well": visit.last_well and visit.last_well.date.timestamp(),
        }
        for fact, value in stored.items():
            entries = self.entries.pop(fact, [])
            allowed = self._allowed(fact, entries, refused)
            why = next((why for one, why in allowed if _is_same(fact, value, one)), None)
            assert why, f"{fact} is {value}, after {entries}; refused: {refused}"
            self.tally[why] += bool(entries)
        self.settled = stored

    def _allowed(self, fact, entries, refused):
        """Yield each value that a fact may hold, and why."""
        if entries and entries[-1].is_optional:
            yield None, "the side went with the weakness"
            yield from self._allowed(fact, entries[:-1], refused)
            return
        before = self.settled.get(fact)
        if not entries:
            yield before, "facts that hold the last answer"
            return
        *earlier, last = entries
        yield last.value, "facts that hold the last answer"
        others = [one for one in earlier if one.author != last.author]
        is_told = (last.author, fact) in refused
        unseen_by_box = last.author == "box" and before == "yes"
        if fact in SIGNS and (unseen_by_box or any(one.value == "yes" for one in others)):
            yield "yes", "a sudden sign outranked an answer given without sight of it"
        why = None
        if is_told and self.moves and last.key != list_visits(self.database)[0].uuid:
            why = "refused aloud: the visit had been moved"
        elif is_told and any(one.boot != self.boot for one in others):
            why = "refused aloud: a power cut hid the order"
        if why:
            yield from ((value, why) for value in (before, *(one.value for one in earlier)))

    def _check_views(self, visit):
        tab, found = self.tab, visit.assessment
        tab.script(
            "for (const key in localStorage) if (/^answer /.test(key)) delete localStorage[key]"
        )
        if (
            tab.script(
                "return document.querySelector('#visit') && document.querySelector('h1').innerText"
            )
            != self.owner
        ):
            self._open(self.name)
        fields = {sign: found.answers.get(sign, "") for sign in SIGNS} | {
            "weak_side": found.weak_side or "",
            "glucose_mmol": str(found.glucose_mmol or ""),
            "done_called": "yes" * ("called" in found.done),
        }
        tab.until(lambda: {name: tab.value(name) for name in fields} == fields)
        tab.settle()
        sudden = ", ".join(SIGNS[sign] for sign in SIGNS if found.answers.get(sign) == "yes")
        said = {
            "REFER NOW": bool(sudden),
            f"Sudden: {sudden}.": bool(sudden),
            "LOW GLUCOSE": found.glucose_mmol == 2.1,
            f"{found.glucose_mmol} mmol/L": bool(found.glucose_mmol),
            "Hospital called": "called" in found.done,
            **{f"Weak: {words}.": found.weak_side == side for side, words in SIDES.items()},
        }
        if visit.last_well:
            when = found.last_well_at or visit.last_well.at
            said[f"{datetime.fromisoformat(when).astimezone():%Y-%m-%d %H:%M}"] = True
        for text in (tab.send_sms(), tab.fetch_text("visits/1/note")):
            assert self.owner in text
            assert {words: words in text for words in said} == said, text
        head = tab.script("return document.querySelector('#head').innerText")
        assert ("REFER NOW" in head, "LOW GLUCOSE" in head) == (
            said["REFER NOW"],
            said["LOW GLUCOSE"],
        )
        assert tab.path == "visits/1"


def _is_same(fact, stored, entered):
    if fact == "last_well" and stored and entered:
        return abs(stored - entered) < 75  # it is kept in whole minutes
    return (stored or None) == (entered or None)
