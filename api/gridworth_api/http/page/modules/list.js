// The list of studies: searched, paged and kept up to date.
import { byId, setText } from "./elements.js";
import { showExamples } from "./examples.js";
import { KINDS, kindName } from "./kinds.js";
import { newRow, updateRow } from "./row.js";
import { get } from "./service.js";
import { say } from "./words.js";

const cursors = [];
const finishedParents = new Map();
let rows = new Map();
let nextCursor = null;
let timer;
let latestRefresh = 0;

export function showKinds() {
  const before = byId("kind").value;
  const options = Object.keys(KINDS).map((kind) => new Option(kindName(kind), kind));
  byId("kind").replaceChildren(new Option(say("All kinds"), ""), ...options.sort((a, b) => a.text.localeCompare(b.text)));
  byId("kind").value = before;
}

// By id; null for one that has been deleted.
async function parentsOf(studies) {
  const known = new Map([...finishedParents, ...studies.map((study) => [study.id, study])]);
  const lacking = new Set(studies.map((study) => study.parent_id).filter((id) => id && !known.has(id)));
  await Promise.all([...lacking].map(async (id) => {
    const parent = await get(`/v1/studies/${id}`).catch((error) => (error.status === 404 ? null : Promise.reject(error)));
    known.set(id, parent);
    if (!parent || parent.finished_at) finishedParents.set(id, parent);
  }));
  return known;
}

function show(studies, parents) {
  const [body, before] = [byId("studies"), rows];
  rows = new Map(studies.map((study) => [study.id, before.get(study.id) ?? newRow(study, parents.get(study.parent_id))]));
  // Rows that stay are not moved, so that a button keeps its focus.
  for (const [id, row] of before) if (!rows.has(id)) row.remove();
  studies.forEach((study, at) => {
    const row = rows.get(study.id);
    updateRow(row, study, parents.get(study.parent_id));
    if (body.rows[at] !== row) body.insertBefore(row, body.rows[at] ?? null);
  });
  byId("list").hidden = !studies.length;
  byId("none").hidden = studies.length > 0;
}

export async function refresh() {
  clearTimeout(timer);
  const number = ++latestRefresh;
  const [name, kind] = [byId("words").value.trim(), byId("kind").value];
  const query = new URLSearchParams(Object.entries({ limit: 25, name, kind, cursor: cursors.at(-1) }).filter(([, value]) => value));
  let pause = 5000;
  try {
    const page = await get(`/v1/studies?${query}`);
    const parents = await parentsOf(page.items);
    if (!byId("example").length) await showExamples();
    if (number !== latestRefresh) return;
    show(page.items, parents);
    setText(byId("none"), name || kind ? say("No study matches.") : say("There are none yet. Run an example to see one."));
    nextCursor = page.next_cursor;
    byId("older").hidden = !nextCursor;
    byId("newer").hidden = !cursors.length;
    byId("away").hidden = byId("sign-in").hidden = true;
    if (page.items.some((study) => !study.finished_at)) pause = 1000;
  } catch (error) {
    if (number !== latestRefresh) return;
    byId("away").hidden = error.status === 401;
    if (error.status === 401) return;
  }
  timer = setTimeout(refresh, pause);
}

async function showFromTop() {
  await refresh();
  byId("studies-title").focus();
}

byId("search").onsubmit = (event) => event.preventDefault();
byId("search").oninput = () => {
  cursors.length = 0;
  latestRefresh++; // an answer on its way is for the earlier words
  clearTimeout(timer);
  timer = setTimeout(refresh, 200);
};
byId("older").onclick = () => {
  if (cursors.at(-1) !== nextCursor) cursors.push(nextCursor);
  showFromTop();
};
byId("newer").onclick = () => {
  cursors.pop();
  showFromTop();
};
document.addEventListener("study-changed", refresh);
document.addEventListener("study-submitted", () => {
  byId("search").reset();
  cursors.length = 0;
  showFromTop();
});
