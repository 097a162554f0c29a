// A form that does one thing: it is done once, says what it did, and keeps what was typed if not.
//
// `data-keep` keeps a half-filled form while the tab is elsewhere. `data-stay` stays on this page.
// `data-leave` loads the outcome anew, even if it has this page's address.
import { exchange } from "./answers.js";
import { post } from "./box.js";
import { inTab, randomName } from "./kept.js";
import { draw, element, fill, inTurn, overlays, patient, submitter, valuesOf, words } from "./page.js";

export const DOUBLE_TAP_MS = 500; // Android counts a second tap within 300 ms, and Windows 500
const LONGEST_ACTION_MS = 60_000; // moving a visit analyses its sessions again

const forms = new Map(); // by id: the `draft`, the `refusal`, and whether it `isBusy`
let said = inTab.get("said");
inTab.remove("said");

const draftKey = (form) => `draft ${patient} ${form.getAttribute("action")}`;

function stateOf(form) {
  const id = form.getAttribute("id");
  if (!forms.has(id)) forms.set(id, { draft: "keep" in form.dataset ? inTab.get(draftKey(form)) : null });
  return forms.get(id);
}

function setDraft(form, draft) {
  stateOf(form).draft = draft;
  if (draft && "keep" in form.dataset) inTab.set(draftKey(form), { ...draft, staff_pin: undefined });
  else inTab.remove(draftKey(form));
}

// A draft holds the revision that it began from, and a name by which the box knows a repeat.
function beginDraft(form) {
  return stateOf(form).draft ?? { revision: valuesOf(form, "revision"), once: [randomName()] };
}

function showRefusal(outcome, { words: why = words.unanswered, choices = [] }) {
  outcome.append(element("p", { className: choices.length ? "query" : "problem" }, why));
  for (const { words: answer, address, field } of choices) {
    const kind = field ? { name: field, value: "yes" } : { type: "button" };
    outcome.append(
      address ? element("a", { className: "button", href: address }, answer) : element("button", kind, answer),
    );
  }
}

overlays.push((page) => {
  for (const form of page.querySelectorAll("form[data-action]")) {
    const { draft, refusal, isBusy } = stateOf(form);
    const outcome = form.querySelector(".outcome");
    for (const [name, values] of Object.entries(draft ?? {})) fill(form, name, values);
    if (isBusy) form.setAttribute("aria-busy", "true");
    if (refusal) showRefusal(outcome, refusal);
    if (draft && !isBusy && "keep" in form.dataset) {
      const discard = element("button", { type: "button", className: "quiet discard" }, words.dismiss);
      outcome.append(discard);
      page.querySelector("#strip").append(element("p", { className: "query" }, words.unsent));
    }
  }
  if (said) page.querySelector("#strip").append(element("p", { className: "saved" }, said));
});

async function act(form, button) {
  const state = stateOf(form);
  setDraft(form, beginDraft(form));
  draw();
  const fields = new FormData(form);
  if (button?.name) fields.set(button.name, button.value);
  const tapped = new Promise((resolve) => setTimeout(resolve, DOUBLE_TAP_MS));
  await exchange(false); // a session must start with the signs that were given before it
  if (fields.has("seconds")) fields.set("seconds", Date.now() / 1000);
  const isIncomplete = [...form.elements].some((field) => field.validity?.badInput);
  const reply = isIncomplete
    ? { words: words.incomplete }
    : await post(form.getAttribute("action"), fields, {}, LONGEST_ACTION_MS);
  await tapped; // or the second half of a double tap would land on whatever comes next
  state.refusal = reply.status === 200 ? null : reply;
  if (reply.status === 200) {
    setDraft(form, null);
    const isElsewhere = new URL(reply.address, location).pathname !== location.pathname;
    if ("leave" in form.dataset || (!("stay" in form.dataset) && isElsewhere)) {
      inTab.set("said", reply.words);
      return location.assign(reply.address);
    }
    said = reply.words;
  } else if (reply.outdated) {
    const typed = Object.entries(state.draft).filter(([name]) => ![...reply.outdated, "revision"].includes(name));
    setDraft(form, Object.fromEntries(typed));
  }
  state.isBusy = false;
  if (reply.status) await exchange(true);
  if (reply.outdated) setDraft(form, { ...state.draft, revision: valuesOf(form, "revision") });
  draw();
  if (state.refusal) form.querySelector(".outcome").scrollIntoView({ block: "nearest" });
}

function onTyping({ target: { form, name } }) {
  if (!form?.matches("[data-action]") || stateOf(form).isBusy) return;
  const draft = beginDraft(form);
  if (String(draft[name]) === String(valuesOf(form, name))) return;
  setDraft(form, { ...draft, [name]: valuesOf(form, name) });
  stateOf(form).refusal = null;
  draw();
}

addEventListener("input", onTyping);
addEventListener("change", onTyping);
addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.matches("[data-action]")) return;
  event.preventDefault();
  if (stateOf(form).isBusy) return;
  stateOf(form).isBusy = true;
  said = null;
  draw();
  const button = submitter(form);
  inTurn(() => act(form, button));
});

addEventListener("click", ({ target, defaultPrevented }) => {
  if (defaultPrevented || target.closest("[aria-busy]")) return;
  const isDeclined = target.matches(".outcome [type=button]");
  if (isDeclined) stateOf(target.form).refusal = null;
  if (target.matches(".outcome .discard")) setDraft(target.form, null);
  if (isDeclined || said) {
    said = null;
    setTimeout(draw);
  }
});

addEventListener("pageshow", ({ persisted }) => {
  if (!persisted) return;
  forms.clear();
  said = null;
});
