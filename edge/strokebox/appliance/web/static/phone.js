"use strict";

document.getElementById("clock")?.addEventListener("submit", (event) => {
  event.target.elements.seconds.value = Date.now() / 1000;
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
