import { action } from "./actions.js";
import { announce, byId, element } from "./elements.js";
import { KINDS, kindName } from "./kinds.js";
import { get, postJson, request, save } from "./service.js";
import { language, say } from "./words.js";

const choice = byId("example");
let examples;

const chosenKind = () => examples?.find((each) => each.link === choice.value)?.kind;

function showQuestion() {
  byId("question").textContent = say(KINDS[chosenKind()]?.question ?? "");
}

export async function showExamples() {
  examples ??= (await get("/v1/examples")).items;
  const before = choice.value;
  const options = (kind) => examples.filter((each) => each.kind === kind).map((each) => new Option(each.title, each.link));
  choice.replaceChildren(...Object.keys(KINDS).map((kind) => element("optgroup", options(kind), { label: kindName(kind) })));
  if (before) choice.value = before;
  showQuestion();
}

choice.onchange = showQuestion;
byId("try").onsubmit = action(async () => {
  await postJson("/v1/studies", await (await request(choice.value)).text());
  announce("submitted");
});
byId("template").onclick = action(async () => {
  const kind = chosenKind();
  if (kind) await save(`/v1/templates/${kind}?language=${language()}`, `${kind}.xlsx`);
});
