// Typed times are in the box's own time zone. While it has none, they are in the phone's.
const DAY_MS = 86_400e3;

function offsetMs(instantMs, timeZone) {
  if (!timeZone) return -new Date(instantMs).getTimezoneOffset() * 60e3;
  const fields = ["year", "month", "day", "hour", "minute", "second"];
  const numeric = Object.fromEntries(fields.map((name) => [name, "numeric"]));
  const parts = new Intl.DateTimeFormat("en-US", { timeZone, hourCycle: "h23", ...numeric }).formatToParts(instantMs);
  const [year, month, ...rest] = fields.map((name) => Number(parts.find((part) => part.type === name).value));
  return Date.UTC(year, month - 1, ...rest) - Math.floor(instantMs / 1000) * 1000;
}

// An old phone may not know a zone that was renamed.
function isKnown(timeZone) {
  try {
    return Number.isFinite(offsetMs(0, timeZone));
  } catch {
    return false;
  }
}

const zoneOf = (field) => (isKnown(field.dataset.zone) ? field.dataset.zone : "");

export function wallTime(field, instant) {
  const instantMs = Date.parse(instant);
  return new Date(instantMs + offsetMs(instantMs, zoneOf(field))).toISOString().slice(0, 16);
}

// Of an hour that comes twice, this takes the first, which makes the time since the longer.
export function typedInstant(field) {
  const wallMs = Date.parse(`${field.value}Z`);
  if (Number.isNaN(wallMs)) return new Date(NaN);
  const zone = zoneOf(field);
  const guesses = [-DAY_MS, DAY_MS].map((step) => wallMs - offsetMs(wallMs + step, zone));
  return new Date(guesses.find((guess) => guess + offsetMs(guess, zone) === wallMs) ?? guesses[0]);
}

export const differsFromPhone = (field) => offsetMs(Date.now(), zoneOf(field)) !== offsetMs(Date.now(), "");
