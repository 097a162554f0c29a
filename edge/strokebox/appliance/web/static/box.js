// Talking to the box. A status of 0 means that it did not answer.

let token = ""; // the box's latest, once it has found a form's too old

export async function request(address, options = {}, timeoutMs = 5000) {
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(), timeoutMs);
  try {
    const reply = await fetch(address, { ...options, signal: timeout.signal });
    return { status: reply.status, text: await reply.text() };
  } catch {
    return { status: 0, text: "" };
  } finally {
    clearTimeout(timer);
  }
}

// Return what replies.py says, with its status. `more` replaces any fields of the same names.
export async function post(address, fields, more = {}, timeoutMs = undefined) {
  const send = async () => {
    const body = new URLSearchParams(fields);
    for (const [name, value] of Object.entries(token ? { ...more, token } : more)) body.set(name, value);
    const options = { method: "POST", body, headers: { "Strokebox-Script": "1" } };
    const { status, text } = await request(address, options, timeoutMs);
    try {
      return { ...JSON.parse(text), status };
    } catch {
      return { status: 0 }; // such as the login page of some other network
    }
  };
  const reply = await send();
  if (!reply.token) return reply;
  token = reply.token;
  return send();
}
