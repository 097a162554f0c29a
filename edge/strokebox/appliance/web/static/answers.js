// Each answer is stored as it is given, and says beside it whether it is saved, waiting or refused.
import { address, draw, element, fill, inTurn, isLive, overlays, patient, refresh, valuesOf, words } from "./page.js";
import { amend, discard, keep, listAnswers, sendAnswers } from "./waiting.js";

const TYPING_PAUSE_MS = 1500; // a guess: longer than between two keys, shorter than a glance away

// By question: this page's answers that the drawing on show does not hold yet, and those it does.
const undrawn = new Map();
const saved = new Set();
let typing = null; // the timer that ends it
let typedQuestion = "";
let lastInput = null; // the field, until its `change` has followed
let nextSync = null;

const isHere = (answer) => answer.patient === patient && answer.page === address();
const isWaiting = (answer) => !answer.refusal;

function localTime(instant) {
  const date = new Date(instant);
  return new Date(date - date.getTimezoneOffset() * 60e3).toISOString().slice(0, 16);
}

function give(field, refusal = undefined) {
  const { form, name } = field;
  const question = field.closest(".answer");
  const values = valuesOf(form, name);
  const hidden = [...form.querySelectorAll("[type=hidden]")].map((one) => [one.name, one.value]);
  // The phone knows its time zone, and the box may not.
  const instant = field.type === "datetime-local" && new Date(field.value).toJSON();
  const chosen = field.type === "radio" ? field.labels[0] : field.selectedOptions?.[0];
  keep({
    patient,
    page: address(),
    question: question.id,
    action: form.getAttribute("action"),
    fields: [...hidden, [name, instant || values.join(",")]],
    name,
    values,
    title: question.dataset.title,
    text: chosen?.textContent ?? (field.type === "checkbox" ? (field.checked ? "☑" : "☐") : field.value),
    refusal,
  });
}

function onAnswer(event) {
  const field = event.target;
  if (!field.closest(".answer")) return;
  const isTyped = field.matches("textarea, input:not([type=radio], [type=checkbox])");
  const isEcho = event.type === "change" && lastInput === field;
  lastInput = event.type === "input" ? field : null;
  // An emptied time is half typed. To take a time back, one chooses "Not known".
  if (!isEcho && (field.value || !field.name.startsWith("last_well"))) give(field);
  clearTimeout(typing);
  typedQuestion = "";
  if (event.type === "input" && isTyped) {
    typedQuestion = field.closest(".answer").id;
    typing = setTimeout(finishTyping, TYPING_PAUSE_MS);
  } else sync();
  draw();
}

function finishTyping() {
  typedQuestion = "";
  return sync();
}

// Send what waits, then fetch what the box makes of it. Only then is an answer called saved.
export async function exchange(mustRefresh = isLive) {
  await sendAnswers((answer) => isHere(answer) && answer.question === typedQuestion);
  const kept = new Set(listAnswers().map((answer) => answer.number));
  const sent = [...undrawn.values()].filter((answer) => !kept.has(answer.number));
  const before = address();
  if (mustRefresh && (await refresh())) {
    for (const answer of sent.filter((one) => undrawn.get(one.question)?.number === one.number)) {
      undrawn.delete(answer.question);
      if (isWaiting(answer)) saved.add(answer.question);
    }
    for (const answer of address() && address() !== before ? listAnswers() : []) {
      if (answer.patient === patient && answer.page === before) amend(answer, { page: address() });
    }
  }
  draw();
}

export function sync() {
  nextSync ??= inTurn(() => {
    nextSync = null;
    return exchange();
  });
  return nextSync;
}

function dismissal(answer) {
  const button = element("button", { type: "button", className: "quiet" }, words.dismiss);
  button.dataset.discard = answer.number;
  return button;
}

function showState(question, state, ...contents) {
  const line = question.querySelector(".state");
  line.dataset.state = state;
  line.append(words[state], " ", ...contents);
}

function showAnswer(question, answer) {
  const { refusal, delay } = answer;
  if (refusal?.outdated?.length) return showState(question, "refused", `(${answer.text}) ${refusal.words}`, dismissal(answer));
  question.querySelectorAll("[data-instant]").forEach((field) => (field.value = ""));
  fill(question, answer.name, answer.values);
  if (refusal) showState(question, "refused", refusal.words, dismissal(answer));
  else showState(question, "waiting", delay ? (delay.words ?? words.offline) : "");
}

function showInStrip(strip, answers) {
  const stuck = answers.filter((answer) => isWaiting(answer) && answer.delay);
  if (stuck.length) strip.append(element("p", { className: "query" }, words.kept.replace("{count}", stuck.length)));
  for (const answer of answers.filter((one) => one.refusal)) {
    const what = `${words.refused} ${answer.title}`;
    strip.append(
      isHere(answer)
        ? element("a", { className: "problem", href: `#${answer.question}` }, what)
        : element("p", { className: "problem" }, `${what}: ${answer.text}. ${answer.refusal.words}`, dismissal(answer)),
    );
  }
}

overlays.push((page) => {
  const answers = listAnswers();
  answers.filter(isHere).forEach((answer) => undrawn.set(answer.question, answer));
  for (const field of page.querySelectorAll("[data-instant]")) {
    field.value = field.dataset.instant && localTime(field.dataset.instant);
  }
  for (const question of page.querySelectorAll(".answer")) {
    if (undrawn.has(question.id)) showAnswer(question, undrawn.get(question.id));
    else if (saved.has(question.id)) {
      showState(question, "saved");
      // The record does not tell "not known" from "not asked".
      const unknown = question.querySelector("[type=radio][value='']");
      if (unknown) unknown.checked = !question.querySelector(":checked");
    }
  }
  // The order to refer waits for no network.
  if (page.querySelector(".sign [value=yes]:checked")) {
    page.querySelectorAll("#refer, #advice").forEach((part) => (part.hidden = false));
  }
  const isBehind = [...undrawn.values()].some((answer) => isWaiting(answer) && (answer.delay || page.querySelector("#strip > *")));
  page.querySelectorAll(".of-record").forEach((part) => (part.hidden = isBehind));
  page.querySelectorAll(".if-waiting").forEach((part) => (part.hidden = !isBehind));
  showInStrip(page.querySelector("#strip"), answers);
});

// The SMS and the note are opened only once they hold every answer.
let following = null;

async function followWhenCurrent(event, link) {
  if (following === link) return;
  event.preventDefault();
  const hadWaiting = [...undrawn.values()].some(isWaiting);
  const synced = finishTyping();
  await (hadWaiting ? synced : Promise.race([synced, new Promise((resolve) => setTimeout(resolve, 800))]));
  if (!link.isConnected || [...undrawn.values()].some(isWaiting)) return;
  following = link;
  link.click();
  following = null;
}

addEventListener("input", onAnswer);
addEventListener("change", onAnswer);
addEventListener("focusout", ({ target }) => {
  if (target.closest?.(".answer") && target.validity?.badInput) {
    give(target, { words: words.incomplete });
    setTimeout(draw);
  }
});
addEventListener("submit", (event) => "answers" in event.target.dataset && event.preventDefault());
addEventListener("click", (event) => {
  if (event.defaultPrevented) return;
  const link = event.target.closest("[data-current]");
  if (link) followWhenCurrent(event, link);
  const answer = listAnswers().find((one) => String(one.number) === event.target.dataset.discard);
  if (answer) {
    discard(answer);
    if (isHere(answer)) {
      undrawn.delete(answer.question);
      saved.delete(answer.question);
      document.getElementById(answer.question)?.querySelectorAll("[data-instant]").forEach((field) => (field.value = ""));
    }
    draw();
  }
});
document.addEventListener("visibilitychange", finishTyping);
