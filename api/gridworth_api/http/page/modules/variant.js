// The form that runs a study again with some settings changed.
import { action } from "./actions.js";
import { announce, byId } from "./elements.js";
import { KINDS, studyName } from "./kinds.js";
import { showProblem } from "./problems.js";
import { get, postJson } from "./service.js";
import { settingField, valueAt } from "./setting.js";
import SPANISH from "./spanish.js";
import { say } from "./words.js";

const name = byId("variant-name");
let original, fields, isNamedByUser;

const changes = () => fields.map((field) => field.change).filter(Boolean);

// It says what differs, so that variants can be told apart in the list and searched for.
function suggestName() {
  if (isNamedByUser) return;
  const ending = changes().map((change) => ` · ${change.words}`).join("").slice(0, name.maxLength - 40);
  // A variant of a variant must not go on naming the value that it replaces.
  const labels = changes().flatMap(({ label }) => [label, SPANISH[label]]);
  const kept = studyName(original).split(" · ").filter((part, at) => !at || !labels.includes(part.split(": ")[0]));
  name.value = kept.join(" · ").slice(0, name.maxLength - ending.length).toWellFormed() + ending;
}

function patch() {
  const made = { name: name.value.trim() || null };
  for (const { path, value } of changes()) {
    const steps = path.split(".");
    const last = steps.pop();
    steps.reduce((part, step) => (part[step] ??= {}), made)[last] = value;
  }
  return made;
}

export async function openVariant(study) {
  const definition = await get(study.links.definition);
  const settings = KINDS[study.kind].settings.filter((each) => !each.onlyIfSet || valueAt(definition, each.path) !== null);
  [original, fields, isNamedByUser] = [study, settings.map((each) => settingField(each, definition)), false];
  byId("original").textContent = studyName(study);
  byId("settings").replaceChildren(...fields.map((field) => field.box));
  suggestName();
  showProblem(null, byId("variant-problem"));
  byId("variant").showModal();
}

byId("settings").oninput = suggestName;
name.oninput = () => (isNamedByUser = true);
byId("close").onclick = () => byId("variant").close();
byId("change").onsubmit = action(async () => {
  if (!changes().length) throw new Error(say("Change at least one setting."));
  await postJson(original.links.variants, JSON.stringify(patch()));
  byId("variant").close();
  announce("submitted");
}, byId("variant-problem"));
