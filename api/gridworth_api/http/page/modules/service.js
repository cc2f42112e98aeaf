import { byId, element } from "./elements.js";
import { language, say } from "./words.js";

export async function request(path, options = {}) {
  const key = sessionStorage.getItem("key");
  const headers = { "Accept-Language": language(), ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
  const response = await fetch(`.${path}`, { ...options, headers }).catch(() => {
    throw new Error(say("The service does not answer."));
  });
  if (response.status === 401) byId("sign-in").hidden = false;
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({ detail: `${response.status} ${response.statusText}` }));
  throw Object.assign(new Error(problem.detail), { status: response.status, kinds: problem.messages, faults: problem.errors });
}

export const get = async (path) => (await request(path)).json();
export const postJson = (path, body) => request(path, { method: "POST", body, headers: { "Content-Type": "application/json" } });

// A plain link could not carry the key.
const fetched = async (path) => URL.createObjectURL(await (await request(path)).blob());

export async function save(path, name) {
  element("a", [], { href: await fetched(path), download: name }).click();
}

export async function openReport(path, name) {
  const tab = window.open(); // now, while the click still counts as the user's
  if (!tab) return save(path, name);
  try {
    tab.location = await fetched(path);
  } catch (error) {
    tab.close();
    throw error;
  }
}
