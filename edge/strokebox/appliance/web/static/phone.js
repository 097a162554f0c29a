"use strict";

document.getElementById("clock")?.addEventListener("submit", (event) => {
  event.target.elements.seconds.value = Date.now() / 1000;
});

// Each answer is stored as it is given, in order, so that a phone put down loses nothing.
const visit = document.getElementById("visit");
let sending = Promise.resolve();

// Whatever is made from the record is drawn again from the box's answer, and never worked out here.
const redraw = (html) => {
  const page = new DOMParser().parseFromString(html, "text/html");
  if (!page.getElementById("visit")) {
    document.getElementById("problems").replaceChildren(...page.querySelectorAll(".problem"));
    return;
  }
  // Each is changed in place, so that a tap which is under way is not lost.
  for (const id of ["problems", "call-outs", "refer", "text", "sms", "since", "fast-ed"]) {
    const shown = document.getElementById(id);
    const fresh = page.getElementById(id);
    if (shown && fresh && !shown.isEqualNode(fresh)) {
      for (const { name, value } of fresh.attributes) shown.setAttribute(name, value);
      shown.replaceChildren(...fresh.childNodes);
    }
  }
};

// A last-well time is set against this phone's own clock, as the box's may be wrong.
visit?.addEventListener("submit", () => {
  visit.elements.phone_time.value = Date.now() / 1000;
});
visit?.addEventListener("change", (event) => {
  const fields = visit.elements;
  let name = event.target.name;
  if (event.target.id === "last-well") {
    // The phone knows its time zone, and the box may not.
    fields.last_well.value = event.target.value && new Date(event.target.value).toISOString();
    fields.last_well_minutes.value = "";
    name = "last_well";
  } else if (name === "last_well_minutes") {
    fields.last_well.value = document.getElementById("last-well").value = "";
  }
  const value = new FormData(visit).getAll(name).join(",");
  const body = new URLSearchParams({ [name]: value });
  for (const hidden of ["token", "key", "revision", "author", "new"]) {
    if (fields[hidden]) body.set(hidden, fields[hidden].value);
  }
  const send = async () => {
    body.set("phone_time", Date.now() / 1000);
    const reply = await fetch(visit.action, { method: "POST", body, signal: AbortSignal.timeout(5000) });
    redraw(await reply.text());
    if (reply.ok) fields[`was_${name}`].value = value;
    else document.getElementById("problems").scrollIntoView();
    return reply.ok;
  };
  sending = sending
    .then(send)
    .catch(() => false)
    .then((saved) => {
      if (!saved) document.getElementById("unsaved").hidden = false;
    });
});

const mirror = document.getElementById("mirror");
if (mirror) {
  const POLL_MS = 150;
  const buttons = [...mirror.querySelectorAll("button")];
  const names = buttons.map((button) => button.textContent);
  let seen = {};
  let audio = null;

  const play = (tune) => {
    let at = audio.currentTime;
    for (const [hertz, seconds] of tune) {
      if (hertz) {
        const note = new OscillatorNode(audio, { frequency: hertz });
        note.connect(new GainNode(audio, { gain: 0.2 })).connect(audio.destination);
        note.start(at);
        note.stop(at + seconds);
      }
      at += seconds;
    }
  };

  const refresh = async () => {
    const reply = await fetch("/panel.json", { signal: AbortSignal.timeout(3000) });
    if (reply.status === 403) return location.assign("/pair");
    const state = await reply.json();
    if (state.screen !== seen.screen) {
      const picture = document.getElementById("screen");
      picture.src = `/panel.png?${state.screen}`;
      await picture.decode();
      document.getElementById("words").textContent = state.text;
      buttons.forEach((button, place) => {
        button.textContent = state.buttons[place] || names[place];
        button.disabled = !state.buttons[place];
      });
    }
    if (audio && seen.tunes !== undefined && state.tunes !== seen.tunes) play(state.tune);
    seen = state;
  };

  // A frozen picture must not pass for a live one.
  const poll = async () => {
    if (!document.hidden) {
      const lost = await refresh().then(() => false, () => true);
      document.getElementById("lost").hidden = !lost;
    }
    setTimeout(poll, POLL_MS);
  };

  mirror.addEventListener("submit", (event) => {
    event.preventDefault();
    audio ??= new AudioContext(); // a browser allows sound only after a tap
    const body = new URLSearchParams({ token: mirror.elements.token.value, button: event.submitter.value });
    // After a restart of the box, the form's token is out of date.
    fetch("/press", { method: "POST", body }).then((reply) => reply.status === 403 && location.reload());
  });
  poll();
}
