// Addresses are relative, so that the monitor also works under a proxy's prefix.

export function bedUrl(bed, path) {
  return `api/v1/beds/${encodeURIComponent(bed)}/${path}`;
}

/** Sends a command to a bed. Throws an error whose message is fit for the user. */
export async function command(bed, path, body = {}, method = "POST") {
  let response;
  try {
    response = await fetch(bedUrl(bed, path), {
      method,
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(body),
    });
  } catch {
    throw new Error("The server cannot be reached.");
  }
  const reply = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(reply.detail ?? `The server answered ${response.status}.`);
  return reply;
}

/** A WebSocket does not tell why it was refused, so ask over HTTP whether to sign in again. */
export async function signInIfRefused() {
  const response = await fetch("./", { method: "HEAD" }).catch(() => null);
  if (response?.status === 401) location.reload();
}
