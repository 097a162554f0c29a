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

function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  if (target?.matches("details")) target.open = true;
  return target;
}

// A jump within the page leaves no step for Back to undo.
addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (!link) return;
  event.preventDefault();
  reveal(link.hash)?.scrollIntoView();
});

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

addEventListener("pageshow", ({ persisted }) => persisted && sync());
for (const kind of ["online", "storage"]) addEventListener(kind, () => document.hidden || sync());

takeAddress();
reveal(location.hash);
draw();
document.documentElement.classList.add("ready");
const mirror = document.getElementById("mirror");
if (mirror) runMirror(mirror);
poll();
