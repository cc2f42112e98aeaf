// The two studies that are ticked, which stay so through searches and pages.
import { action } from "./actions.js";
import { announce, byId, element } from "./elements.js";
import { studyName } from "./kinds.js";
import { openReport } from "./service.js";
import { language, say, timeText } from "./words.js";

let chosen = [];

export const isChosen = (study) => chosen.some((each) => each.id === study.id);
// The older is A, so that a difference reads as what has changed since.
const inOrder = () => chosen.toSorted((one, other) => new Date(one.created_at) - new Date(other.created_at));

export function openComparison(first, second) {
  return openReport(`${first.links.self}/comparison/report?with=${second.id}&language=${language()}`, "comparison.html");
}

export function showChosen() {
  const lines = inOrder().map((study, at) =>
    element("div", [element("strong", `${"AB"[at]}: `), `${studyName(study)} `, element("small", timeText(study.created_at))]));
  if (chosen.length === 1) lines.push(element("div", say("Tick a second study to compare it with.")));
  byId("chosen").replaceChildren(...lines);
  byId("comparison").hidden = !chosen.length;
  byId("compare").hidden = chosen.length < 2;
}

function choose(studies) {
  chosen = studies;
  showChosen();
  announce("changed");
}

// A third takes the place of the one that was ticked last.
export const tick = (study) => choose(isChosen(study) ? chosen.filter((each) => each.id !== study.id) : [...chosen.slice(0, 1), study]);

byId("compare").onclick = action(() => openComparison(...inOrder()));
byId("untick").onclick = () => {
  choose([]);
  byId("studies-title").focus();
};
