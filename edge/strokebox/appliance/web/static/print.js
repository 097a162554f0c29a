// Print. A referral note is drawn again while it is open, so that a correction reaches the paper.
import { request } from "./box.js";
import { redraw } from "./redraw.js";
import { listAnswers, sendAnswers } from "./waiting.js";

const POLL_MS = 2000;
const isNote = location.pathname.endsWith("/note");
const whose = (page) => page.querySelector(".whose")?.textContent;
const isMissing = ({ page, refusal }) => `${page}/note` === location.pathname && !refusal?.outdated?.length;

async function poll() {
  if (!document.hidden) {
    await sendAnswers();
    const { status, text } = await request(location.href);
    const page = new DOMParser().parseFromString(text, "text/html");
    const isFresh = status === 200 && whose(page) === whose(document);
    if (isFresh) redraw(document.importNode(page.body, true));
    else if (whose(page) || [400, 423].includes(status)) location.reload(); // moved, deleted or locked
    document.getElementById("out-of-date").hidden = isFresh && !listAnswers().some(isMissing);
  }
  setTimeout(poll, POLL_MS);
}

document.getElementById("print").addEventListener("click", () => window.print());
if (isNote) poll();
