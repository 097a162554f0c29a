// Starts the page.
import { DOUBLE_TAP_MS } from "./actions.js";
import { sync } from "./answers.js";
import { runMirror } from "./mirror.js";
import { draw, takeAddress } from "./page.js";

const POLL_MS = 2000; // for what another phone or the buttons have changed

async function poll() {
  if (!document.hidden) await sync().catch(console.error);
  setTimeout(poll, POLL_MS);
}

function openTarget() {
  const target = document.getElementById(location.hash.slice(1));
  if (target?.matches("details")) target.open = true;
}

// A double tap must not tick and untick, or open and close.
let lastTap = {};
addEventListener(
  "click",
  (event) => {
    const target = event.target.closest("[type=checkbox], summary, [data-current]");
    if (!target || !event.isTrusted) return;
    if (target === lastTap.target && event.timeStamp - lastTap.atMs < DOUBLE_TAP_MS) event.preventDefault();
    else lastTap = { target, atMs: event.timeStamp };
  },
  true,
);

addEventListener("hashchange", openTarget);
addEventListener("pageshow", ({ persisted }) => persisted && sync());
for (const kind of ["online", "storage"]) addEventListener(kind, () => document.hidden || sync());

takeAddress();
openTarget();
draw();
document.documentElement.classList.add("ready");
const mirror = document.getElementById("mirror");
if (mirror) runMirror(mirror);
poll();
