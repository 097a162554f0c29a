// Print. A referral note is drawn again while it is open, so that a correction reaches the paper.
import { request } from "./box.js";
import { redraw } from "./redraw.js";
import { sendAnswers } from "./waiting.js";

const POLL_MS = 2000;
const isNote = location.pathname.endsWith("/note");
const whose = (page) => page.querySelector(".whose")?.textContent;

async function poll() {
  if (!document.hidden) {
    await sendAnswers();
    const { status, text } = await request(location.href);
    const page = new DOMParser().parseFromString(text, "text/html");
    if (status === 200 && whose(page) === whose(document)) redraw(document.importNode(page.body, true));
    else if (whose(page) || status === 400) location.reload(); // it was moved or deleted
  }
  setTimeout(poll, POLL_MS);
}

document.getElementById("print").addEventListener("click", () => window.print());
if (isNote) poll();
