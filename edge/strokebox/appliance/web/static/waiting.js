// The answers that the box does not have yet. All tabs share them, and any tab sends them.
import { post } from "./box.js";
import { onPhone, randomName } from "./kept.js";

const PREFIX = "answer ";
const keyOf = (answer) => PREFIX + answer.number;

export function listAnswers() {
  const answers = onPhone.keys().filter((key) => key.startsWith(PREFIX)).map(onPhone.get);
  return answers.filter(Boolean).sort((one, other) => one.number - other.number);
}

const discard = (answer) => onPhone.remove(keyOf(answer));

// Another tab must not take an answer that was thrown away for one that was saved.
export function throwAway(answer) {
  onPhone.set("thrown away", [...(onPhone.get("thrown away") ?? []).slice(-20), answer.number]);
  discard(answer);
}

export const wasThrownAway = (answer) => onPhone.get("thrown away")?.includes(answer.number);

export function amend(answer, changes) {
  const kept = onPhone.get(keyOf(answer));
  if (kept) onPhone.set(keyOf(answer), { ...kept, ...changes });
}

// Keep an answer in place of any earlier one to its question. Its number lets the box drop a repeat.
export function keep(answer) {
  const { author = randomName(), last = 0 } = onPhone.get("phone") ?? {};
  const number = Math.max(Date.now(), last + 1);
  onPhone.set("phone", { author, last: number });
  const isSame = (other) => ["patient", "page", "question"].every((name) => other[name] === answer[name]);
  const earlier = listAnswers().filter(isSame);
  onPhone.set(PREFIX + number, { ...answer, author, number, givenMs: Date.now() });
  earlier.forEach(discard);
}

// Send each waiting answer once. One that stays has a `delay` or a `refusal`: the box's reply.
export async function sendAnswers(isBeingTyped = () => false) {
  let isCutOff = false;
  for (const answer of listAnswers()) {
    if (answer.refusal || isBeingTyped(answer)) continue;
    const { action, fields, author, number, givenMs } = answer;
    const timing = { phone_time: givenMs / 1000, waited_s: (Date.now() - givenMs) / 1000 };
    const reply = isCutOff ? { status: 0 } : await post(action, fields, { author, number, ...timing });
    isCutOff = reply.status === 0;
    if (reply.status === 200) discard(answer);
    else if (isCutOff || [403, 423].includes(reply.status) || reply.status >= 500) amend(answer, { delay: reply });
    else amend(answer, { refusal: reply });
  }
}
