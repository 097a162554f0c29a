// The page is the box's latest drawing of the record, under what this phone has yet to send.
import { request } from "./box.js";
import { redraw } from "./redraw.js";

const main = () => record.querySelector("main");
let record = document.body.cloneNode(true);
record.querySelectorAll("form").forEach((form) => form.reset()); // Back may have refilled them
let trouble = ""; // "lost" or "unpaired"
let isGone = false;
let drawnMs = Date.now();

export const words = { ...document.getElementById("strip").dataset };
export const { patient } = main().dataset;
export const isLive = "live" in main().dataset;
export const address = () => (isGone ? "" : main().dataset.address || location.pathname);
export const isOld = () => Boolean(trouble);
export const clockGapMs = () => Math.abs(drawnMs - Date.parse(main().dataset.boxTime));
// Each is given a copy of the record's page, to add to before it is shown.
export const overlays = [];

export function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

export const valuesOf = (form, name) => new FormData(form).getAll(name);

export function fill(form, name, values) {
  form.querySelectorAll(`[name="${name}"]`).forEach((field, place) => {
    if (field.matches("[type=radio], [type=checkbox]")) field.checked = values.includes(field.value);
    else if (place < values.length) field.value = values[place];
  });
}

export function draw() {
  const page = record.cloneNode(true);
  const strip = page.querySelector("#strip");
  if (trouble === "unpaired") strip.append(element("a", { className: "problem", href: "/pair" }, words.unpaired));
  if (trouble === "lost") strip.append(element("p", { className: "problem" }, words.lost));
  // "An hour ago" stops being true when it is not redrawn, so the time itself takes its place.
  for (const part of trouble ? page.querySelectorAll("[data-old]") : []) {
    part[part.href ? "href" : "textContent"] = part.dataset.old;
  }
  if (isGone) {
    page.querySelector("main").replaceChildren();
    page.querySelector("#gone").hidden = false;
  }
  overlays.forEach((overlay) => overlay(page));
  redraw(page);
}

// Fetch the record's page. Return whether the box gave it, or said that it is gone.
export async function refresh() {
  const { status, text } = await request(location.href);
  // The staff's PIN has run out, so this record must leave the screen.
  if (status === 423 && !document.getElementById("pin")) location.reload();
  const page = new DOMParser().parseFromString(text, "text/html");
  const fresh = page.querySelector("#strip") && status < 500 ? page.querySelector("main") : null;
  trouble = status === 403 ? "unpaired" : fresh ? "" : "lost";
  if (trouble) return false;
  // A moved visit keeps its address. Answers meant for one person must not go on into another's.
  isGone = Boolean(patient) && fresh.dataset.patient !== patient;
  if (status === 200 && !isGone) {
    record = document.importNode(page.body, true);
    drawnMs = Date.now();
  }
  takeAddress();
  return true;
}

// Back and reload then find the record, even one that began as a blank form.
export function takeAddress() {
  const own = !isGone && main().dataset.address;
  if (own && own !== location.pathname + location.search) history.replaceState(null, "", own + location.hash);
}

// Safari has `event.submitter` only from 15.4. Enter, too, clicks a form's first button.
let clicked = null;
addEventListener("click", (event) => (clicked = event.target.closest("button")), true);
export const submitter = (form) => (clicked?.form === form ? clicked : null);

let turns = Promise.resolve();

// Requests go one at a time, so that an older drawing never follows a newer one.
export function inTurn(task) {
  turns = turns.then(task, task);
  return turns;
}
