// A refusal, with one entry for each kind of fault.
import { byId, element } from "./elements.js";
import { numberText } from "./numbers.js";
import { say } from "./words.js";

const MOST_KINDS = 30;

// The service puts the file, row and column before the first colon.
function faultItem({ detail, message }) {
  const end = message.values.where ? detail.indexOf(": ") + 1 : 0;
  return element("li", [element("strong", detail.slice(0, end)), detail.slice(end)]);
}

// As the service groups them: by message code, and by field whatever the row.
const kindOf = (fault) => `${fault.message.code} ${fault.pointer.replace(/\/\d+(?=\/|$)/g, "")}`;

// Filled when it is opened, since there may be thousands.
export function folded(summary, items) {
  const details = element("details", element("summary", summary));
  details.addEventListener("toggle", () => details.append(element("ul", items())), { once: true });
  return details;
}

function itemsOf(kind, faults) {
  if (!kind.rest) return kind.first.map(faultItem);
  const [first] = kind.first;
  const item = faultItem(first);
  item.append(element("div", element("small", kind.rest.text)));
  const listed = faults.filter((fault) => kindOf(fault) === kindOf(first));
  if (listed.length > 1) {
    item.append(folded(say("List {count} of them", { count: numberText(listed.length) }), () => listed.map(faultItem)));
  }
  return [item];
}

export function showProblem(error, box = byId("problem")) {
  box.hidden = !error;
  box.replaceChildren();
  if (!error) return;
  const { kinds = [], faults = [] } = error;
  const items = (some) => some.flatMap((kind) => itemsOf(kind, faults));
  box.append(element("p", error.message), element("ul", items(kinds.slice(0, MOST_KINDS))));
  const others = kinds.slice(MOST_KINDS);
  if (others.length) box.append(folded(say("Other kinds of fault: {count}", { count: others.length }), () => items(others)));
  box.scrollIntoView({ block: "nearest" });
}
