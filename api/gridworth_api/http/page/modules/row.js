// One study in the list.
import { action } from "./actions.js";
import { isChosen, openComparison, tick } from "./comparison.js";
import { announce, byId, setText } from "./elements.js";
import { kindName, studyName } from "./kinds.js";
import { openReport, request, save } from "./service.js";
import { openVariant } from "./variant.js";
import { language, say, timeText, translate } from "./words.js";

const STATUSES = { queued: "Queued", running: "Running", succeeded: "Finished", failed: "Failed", cancelled: "Cancelled" };

export function newRow(study, parent) {
  const row = byId("row").content.firstElementChild.cloneNode(true);
  const actions = {
    report: () => openReport(`${study.links.report}?language=${language()}`, `${study.kind}.html`),
    change: () => openVariant(study),
    compare: () => openComparison(parent, study),
    workbook: () => save(`${study.links.workbook}?language=${language()}`, `${study.kind}.xlsx`),
    result: () => save(study.links.result, `${study.kind}.json`),
    cancel: () => request(study.links.cancel, { method: "POST" }).finally(() => announce("changed")),
  };
  row.querySelector(".name").id = `name-${study.id}`;
  for (const button of row.querySelectorAll("button")) {
    button.onclick = action(actions[button.dataset.do]);
    button.setAttribute("aria-describedby", `name-${study.id}`);
  }
  row.querySelector("input").onchange = () => tick(study);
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

function originText(parent) {
  if (!parent) return say("Variant of a deleted study.");
  return say("Variant of “{name}” ({time}).", { name: studyName(parent), time: timeText(parent.created_at) });
}

export function updateRow(row, study, parent) {
  const part = (selector) => row.querySelector(selector);
  const hasResult = study.status === "succeeded";
  row.className = study.status;
  setText(part(".name"), studyName(study));
  setText(part(".about"), `${kindName(study.kind)} · ${timeText(study.created_at)}`);
  setText(part(".parent"), study.parent_id ? originText(parent) : "");
  setText(part(".status"), say(STATUSES[study.status]));
  setText(part(".detail"), study.error ?? progressText(study));
  part(".origin").hidden = !study.parent_id;
  Object.assign(part("progress"), { value: study.progress, hidden: Boolean(study.finished_at), ariaLabel: say("Progress") });
  Object.assign(part("input"), { checked: isChosen(study), hidden: !hasResult, ariaLabel: `${say("Compare")}: ${studyName(study)}` });
  const isOffered = { cancel: !study.finished_at, change: true, compare: hasResult && parent?.status === "succeeded" };
  for (const button of row.querySelectorAll("button")) button.hidden = !(isOffered[button.dataset.do] ?? hasResult);
  translate(row);
}
