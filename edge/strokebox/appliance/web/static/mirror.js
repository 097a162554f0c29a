// The live picture of the LCD, with its buttons and its tones.
import { post, request } from "./box.js";
import { submitter } from "./page.js";

export function runMirror(mirror) {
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
    const reply = await request("/panel.json");
    if (reply.status === 403) return location.assign("/pair");
    const state = JSON.parse(reply.text);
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
    post("/press", new FormData(mirror), { button: submitter(mirror).value });
  });
  poll();
}
