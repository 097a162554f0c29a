// Each answer is stored as it is given, and says beside it whether it is saved, waiting or refused.
import { onPhone } from "./kept.js";
import { address, clockGapMs, draw, element, fill, inTurn, isLive, isOld } from "./page.js";
import { overlays, patient, refresh, valuesOf, words } from "./page.js";
import { amend, keep, listAnswers, sendAnswers, throwAway, wasThrownAway } from "./waiting.js";
import { differsFromPhone, typedInstant, wallTime } from "./zone.js";

const TYPING_PAUSE_MS = 1500; // a guess: longer than between two keys, shorter than a glance away
const PICKER_NOW_MS = 120_000; // a picker opens at the present minute, and some then enter it
const LAST_TRY_MS = 2000;
const CLOCK_SLACK_MS = 300_000;

// By question: this page's answers that the drawing on show does not hold yet, and those it does.
const undrawn = new Map();
const saved = new Set();
let unfinishedTime = null; // what is in the time's field, while it is no answer
let typing = null; // the question, and the timer that ends its typing
let lastInput = null; // the field, until its `change` has followed
let nextSync = null;
let awaited = null; // the link that waits for the box

const isHere = (answer) => answer.patient === patient && answer.page === address();
const isWaiting = (answer) => !answer.refusal;
const isDelayed = (answer) => isWaiting(answer) && (Boolean(answer.delay) || isOld());
// Without these the SMS would mislead. Without what was done, or a contact, it is only shorter.
const withholding = () =>
  [...undrawn.values()].filter((answer) => isWaiting(answer) && !document.querySelector(`#done #${answer.question}`));

function give(field, sent = valuesOf(field.form, field.name).join(",")) {
  const { form, name } = field;
  const question = field.closest(".answer");
  const hidden = [...form.querySelectorAll("[type=hidden]")].map((one) => [one.name, one.value]);
  const chosen = field.type === "radio" ? field.labels[0] : field.selectedOptions?.[0];
  keep({
    patient,
    page: address(),
    question: question.id,
    action: form.getAttribute("action"),
    fields: [...hidden, [name, sent]],
    name,
    values: valuesOf(form, name),
    title: question.dataset.title,
    text: chosen?.textContent ?? (field.type === "checkbox" ? (field.checked ? "☑" : "☐") : field.value),
  });
}

// Last well is taken back by choosing "Not known", and never by an empty field.
function giveTime(field) {
  const date = typedInstant(field);
  unfinishedTime = null;
  if (field.validity.badInput) unfinishedTime = { value: "", why: words.incomplete };
  else if (!field.value) "clears" in field.dataset && give(field);
  else if (field.type !== "datetime-local") give(field);
  else if (Math.abs(Date.now() - date) < PICKER_NOW_MS) unfinishedTime = { value: field.value, why: field.dataset.now };
  else give(field, date.toJSON() ?? field.value);
}

function onAnswer({ type, target: field }) {
  const question = field.closest(".answer");
  if (!question) return;
  const isEcho = type === "change" && lastInput === field;
  lastInput = type === "input" ? field : null;
  if (!isEcho) (question.querySelector("[data-instant]") ? giveTime : give)(field);
  if (type === "input" && field.matches("textarea, input:not([type=radio]):not([type=checkbox])")) {
    clearTimeout(typing?.timer);
    typing = { question: question.id, timer: setTimeout(finishTyping, TYPING_PAUSE_MS) };
  } else finishTyping();
  draw();
}

function finishTyping() {
  clearTimeout(typing?.timer);
  typing = null;
  return sync();
}

// Send what waits, then fetch what the box makes of it. Only then is an answer called saved.
export async function exchange(mustRefresh = isLive || isOld()) {
  await sendAnswers((answer) => isHere(answer) && answer.question === typing?.question);
  const kept = new Set(listAnswers().map((answer) => answer.number));
  const sent = [...undrawn.values()].filter((answer) => !kept.has(answer.number));
  const before = address();
  if (mustRefresh && (await refresh())) {
    for (const answer of sent.filter((one) => undrawn.get(one.question)?.number === one.number)) {
      undrawn.delete(answer.question);
      saved[wasThrownAway(answer) ? "delete" : "add"](answer.question);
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
  line.replaceChildren(words[state], " ", ...contents);
}

function showAnswer(question, answer) {
  const { refusal, delay } = answer;
  if (refusal?.outdated?.length) {
    return showState(question, "refused", `(${answer.text}) ${refusal.words}`, dismissal(answer));
  }
  question.querySelectorAll("[data-instant]").forEach((field) => (field.value = ""));
  fill(question, answer.name, answer.values);
  question.querySelectorAll(".if-delayed").forEach((rule) => (rule.hidden = !isDelayed(answer)));
  if (refusal) showState(question, "refused", refusal.words, dismissal(answer));
  else if (delay?.status >= 500) showState(question, "waiting", delay.words, dismissal(answer));
  else showState(question, "waiting", delay ? (delay.words ?? words.offline) : "");
}

function showSaved(question) {
  showState(question, "saved");
  // The record does not tell "not known" from "not asked".
  const unknown = question.querySelector("[type=radio][value='']");
  if (unknown) unknown.checked = !question.querySelector(":checked");
}

function showInStrip(strip, answers) {
  const count = answers.filter((answer) => isWaiting(answer) && answer.delay).length;
  const caution = onPhone.isFragile() ? ` ${words.fragile}` : "";
  if (count) strip.append(element("p", { className: "query" }, words.kept.replace("{count}", count), caution));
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
  const show = (selector, isShown) => page.querySelectorAll(selector).forEach((part) => (part.hidden = !isShown));
  const answers = listAnswers();
  answers.filter(isHere).forEach((answer) => undrawn.set(answer.question, answer));
  const time = page.querySelector("[data-instant]");
  if (time) time.value = time.dataset.instant && wallTime(time, time.dataset.instant);
  for (const question of page.querySelectorAll(".answer")) {
    if (undrawn.has(question.id)) showAnswer(question, undrawn.get(question.id));
    else if (saved.has(question.id)) showSaved(question);
  }
  if (time && unfinishedTime) {
    time.value = unfinishedTime.value;
    showState(time.closest(".answer"), "refused", unfinishedTime.why);
  }
  // The order to refer waits for no network.
  if (page.querySelector(".sign [value=yes]:checked")) show("#refer, #advice, #advice-now", true);
  if (page.querySelector(".passed :checked")) show("#urgently, #advice, #advice-urgently", true);
  if (page.querySelector("#refer:not([hidden])")) show("#urgently, #advice-urgently", false);
  const delayed = withholding().filter(isDelayed);
  show("#to-send", !delayed.length);
  show("#incomplete", delayed.length);
  show("#in-doubt", unfinishedTime || [...undrawn.values()].some(({ refusal }) => refusal && !refusal.outdated?.length));
  show(".last-well", !delayed.some((answer) => answer.question === "answer-last_well"));
  show("#zones", time && differsFromPhone(time));
  show("#clocks", clockGapMs() > CLOCK_SLACK_MS);
  if (awaited) page.querySelector(`#${awaited.id}`)?.setAttribute("aria-busy", "true");
  showInStrip(page.querySelector("#strip"), answers);
});

// The SMS and the note open only once the box has had every answer, and has drawn them afresh.
async function followWhenCurrent(event, link) {
  if (!event.isTrusted && awaited === link) return;
  event.preventDefault();
  if (awaited) return;
  awaited = link;
  draw();
  // A box that was out of reach may be back, but a referral cannot wait long to find out.
  await Promise.race([finishTyping(), new Promise((resolve) => isOld() && setTimeout(resolve, LAST_TRY_MS))]);
  if (link.isConnected && !withholding().length) link.click();
  awaited = null;
  draw();
}

addEventListener("input", onAnswer);
addEventListener("change", onAnswer);
addEventListener("focusout", ({ target }) => {
  if (!target.matches?.("[data-instant]") || !target.validity.badInput) return;
  giveTime(target); // a half-typed time has had no event of its own
  setTimeout(draw);
});
addEventListener("submit", (event) => "answers" in event.target.dataset && event.preventDefault());
addEventListener("click", (event) => {
  if (event.defaultPrevented) return;
  const link = event.target.closest("[data-current]");
  if (link) followWhenCurrent(event, link);
  const answer = listAnswers().find((one) => String(one.number) === event.target.dataset.discard);
  if (!answer) return;
  throwAway(answer);
  if (isHere(answer)) [undrawn, saved].forEach((marks) => marks.delete(answer.question));
  draw();
});
addEventListener("beforeunload", (event) => {
  if (onPhone.isFragile() && listAnswers().some(isWaiting)) event.preventDefault();
});
document.addEventListener("visibilitychange", finishTyping);
