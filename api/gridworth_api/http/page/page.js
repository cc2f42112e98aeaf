// Users' text only ever goes into textContent, so it cannot become markup.
"use strict";

const SPANISH = {
  "API key": "Clave de la API",
  "Use this key": "Usar esta clave",
  "Your study": "Su estudio",
  "Study (xlsx, JSON or YAML)": "Estudio (xlsx, JSON o YAML)",
  "Files that it names, if any": "Archivos que nombra, si los hay",
  "Submit": "Enviar",
  "An example": "Un ejemplo",
  "Example": "Ejemplo",
  "Run the example": "Ejecutar el ejemplo",
  "Workbook to fill in": "Libro para rellenar",
  "Studies": "Estudios",
  "The service does not answer; trying again.": "El servicio no responde; se reintentará.",
  "There are none yet.": "Aún no hay ninguno.",
  "Study": "Estudio",
  "Submitted": "Enviado",
  "Status": "Estado",
  "Newer": "Más recientes",
  "Older": "Anteriores",
  "Report": "Informe",
  "Cancel": "Cancelar",
  "Other kinds of fault, not shown": "Otros tipos de error, no mostrados",
  "queued": "en cola",
  "running": "en curso",
  "succeeded": "terminado",
  "failed": "fallido",
  "cancelled": "cancelado",
};
const MOST_KINDS = 30;

const byId = (id) => document.getElementById(id);
const language = () => byId("language").value;
const say = (english) => (language() === "es" && SPANISH[english]) || english;
const rows = new Map();
const cursors = [];
let nextCursor = null;
let timer;
let latestRefresh = 0;

function translate(root) {
  for (const element of root.querySelectorAll("[data-say]")) {
    element.dataset.say ||= element.textContent;
    element.textContent = say(element.dataset.say);
  }
}

async function request(path, options = {}) {
  const key = sessionStorage.getItem("key");
  const headers = { "Accept-Language": language(), ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
  const response = await fetch(`.${path}`, { ...options, headers });
  if (response.status === 401) byId("sign-in").hidden = false;
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({ detail: response.statusText }));
  throw Object.assign(new Error(problem.detail), { status: response.status, kinds: problem.messages });
}

const newElement = (tag, textContent = "") => Object.assign(document.createElement(tag), { textContent });

function itemsOf(kind) {
  if (!kind.rest) return kind.first.map((fault) => newElement("li", fault.detail));
  const item = newElement("li", kind.text);
  item.append(newElement("br"), newElement("small", kind.rest.text));
  return [item];
}

function showProblem(error) {
  const box = byId("problem");
  box.hidden = !error;
  box.querySelector("p").textContent = error?.message ?? "";
  const kinds = error?.kinds ?? [];
  const items = kinds.slice(0, MOST_KINDS).flatMap(itemsOf);
  const hidden = kinds.length - MOST_KINDS;
  if (hidden > 0) items.push(newElement("li", `${say("Other kinds of fault, not shown")}: ${hidden}`));
  box.querySelector("ul").replaceChildren(...items);
}

// Wraps what a click or a form does: one at a time, with its error shown, and the list brought up to date.
function action(work) {
  return async (event) => {
    event.preventDefault();
    const button = event.submitter ?? event.currentTarget;
    button.disabled = true;
    showProblem(null);
    await work().catch(showProblem);
    button.disabled = false;
    refresh();
  };
}

async function save(path, name) {
  const href = URL.createObjectURL(await (await request(path)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

async function openReport(study) {
  const path = `${study.links.report}?language=${language()}`;
  const tab = window.open(); // now, while the click still counts as the user's
  if (!tab) return save(path, `${study.kind}.html`);
  try {
    tab.location = URL.createObjectURL(await (await request(path)).blob());
  } catch (error) {
    tab.close();
    throw error;
  }
}

function newRow(study) {
  const row = byId("row").content.firstElementChild.cloneNode(true);
  row.querySelector(".name").textContent = study.name ?? study.id;
  row.querySelector(".kind").textContent = study.kind;
  const actions = {
    report: () => openReport(study),
    workbook: () => save(`${study.links.workbook}?language=${language()}`, `${study.kind}.xlsx`),
    result: () => save(study.links.result, `${study.kind}.json`),
    cancel: () => request(study.links.cancel, { method: "POST" }),
  };
  for (const button of row.querySelectorAll("button")) button.onclick = action(actions[button.dataset.do]);
  return row;
}

function progressText({ seconds_left: left, estimate }) {
  const parts = [];
  if (left !== null) {
    const [size, unit] = left < 90 ? [1, "second"] : left < 5400 ? [60, "minute"] : [3600, "hour"];
    parts.push(new Intl.RelativeTimeFormat(language()).format(Math.ceil(left / size), unit));
  }
  if (estimate?.std_error) {
    const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(estimate.std_error)), 0), 20);
    const { format } = new Intl.NumberFormat(language(), { maximumFractionDigits: decimals });
    parts.push(`${estimate.figure}: ${format(estimate.value)} ± ${format(estimate.std_error)}`);
  }
  return parts.join(" · ");
}

function rowOf(study) {
  if (!rows.has(study.id)) rows.set(study.id, newRow(study));
  const row = rows.get(study.id);
  row.className = study.status;
  row.querySelector(".submitted").textContent = new Date(study.created_at).toLocaleString(language());
  row.querySelector(".status").textContent = say(study.status);
  row.querySelector(".detail").textContent = study.error ?? progressText(study);
  Object.assign(row.querySelector("progress"), { value: study.progress, hidden: Boolean(study.finished_at) });
  for (const button of row.querySelectorAll("button")) {
    button.hidden = button.dataset.do === "cancel" ? Boolean(study.finished_at) : study.status !== "succeeded";
  }
  translate(row);
  return row;
}

async function loadExamples() {
  const { items } = await (await request("/v1/examples")).json();
  const options = items.map((each) => Object.assign(new Option(`${each.kind}: ${each.title}`, each.link), { each }));
  byId("example").replaceChildren(...options.sort((one, other) => one.text.localeCompare(other.text)));
}

async function refresh() {
  clearTimeout(timer);
  const number = ++latestRefresh;
  let pause = 5000;
  try {
    const page = await (await request(`/v1/studies?limit=25${cursors.length ? `&cursor=${cursors.at(-1)}` : ""}`)).json();
    if (!byId("example").length) await loadExamples();
    if (number !== latestRefresh) return;
    const shown = page.items.map(rowOf);
    const body = byId("studies");
    // Rows stay where they are if they can, so that a button keeps its focus.
    if (shown.length !== body.rows.length || shown.some((row, at) => row !== body.rows[at])) body.replaceChildren(...shown);
    nextCursor = page.next_cursor;
    byId("older").hidden = !nextCursor;
    byId("newer").hidden = !cursors.length;
    byId("none").hidden = shown.length > 0;
    byId("away").hidden = byId("sign-in").hidden = true;
    if (page.items.some((study) => !study.finished_at)) pause = 1000;
  } catch (error) {
    if (number !== latestRefresh) return;
    byId("away").hidden = error.status === 401;
    if (error.status === 401) return;
  }
  timer = setTimeout(refresh, pause);
}

async function submit(body, headers) {
  await request("/v1/studies", { method: "POST", body, headers });
  cursors.length = 0;
}

byId("upload").onsubmit = action(async () => {
  const parts = new FormData();
  parts.append("study", byId("study").files[0]);
  for (const file of byId("files").files) parts.append("files", file);
  try {
    await submit(parts);
  } finally {
    byId("upload").reset(); // a browser will not send a file that has been edited since it was chosen
  }
});
byId("try").onsubmit = action(async () => {
  await submit(await (await request(byId("example").value)).text(), { "Content-Type": "application/json" });
});
byId("template").onclick = action(async () => {
  const kind = byId("example").selectedOptions[0]?.each.kind;
  if (kind) await save(`/v1/templates/${kind}`, `${kind}.xlsx`);
});
byId("sign-in").onsubmit = action(async () => {
  sessionStorage.setItem("key", byId("key").value.trim());
  await request("/v1/studies?limit=1");
});
byId("older").onclick = action(async () => cursors.push(nextCursor));
byId("newer").onclick = action(async () => cursors.pop());

function useLanguage() {
  localStorage.setItem("language", (document.documentElement.lang = language()));
  translate(document);
  refresh();
}

byId("language").value = localStorage.getItem("language") ?? (navigator.language.startsWith("es") ? "es" : "en");
byId("language").onchange = useLanguage;
useLanguage();
