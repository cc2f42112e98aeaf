// What /validate says of how each table was read.
import { element } from "./elements.js";
import { kindName } from "./kinds.js";
import { numberText } from "./numbers.js";
import { folded } from "./problems.js";
import { say } from "./words.js";

const LEVELS = ["changes_decision", "caution", "note"];
const FEW = 3;

const items = (texts) => () => texts.map((text) => element("li", text));

function warningsOf(messages) {
  const groups = new Map();
  for (const { code, level, text } of messages.toSorted((a, b) => LEVELS.indexOf(a.level) - LEVELS.indexOf(b.level))) {
    const key = `${level} ${code}`;
    if (!groups.has(key)) groups.set(key, { level, texts: [] });
    groups.get(key).texts.push(text);
  }
  return [...groups.values()].flatMap(({ level, texts }) => {
    const line = (text) => element("p", text, { className: level });
    if (texts.length <= FEW || level === "changes_decision") return texts.map(line);
    return [line(texts[0]), folded(say("List {count} of them", { count: numberText(texts.length) }), items(texts))];
  });
}

function valuesText({ field, minimum, maximum, count, distinct_count: distinct, commonest }) {
  if (minimum !== null) {
    const isYear = /(^|_)(?<!per_)year$/.test(field);
    const [low, high] = [minimum, maximum].map((value) =>
      typeof value === "number" && !isYear ? numberText(value, 6) : String(value).replace(/T(\d\d:\d\d).*/, " $1"));
    return low === high ? low : say("{low} to {high}", { low, high });
  }
  const shown = Object.entries(commonest).map(([value, times]) => (distinct === count ? value : `${value} (${numberText(times)})`));
  return shown.join(", ") + (distinct > shown.length ? `… (${say("{count} different", { count: numberText(distinct) })})` : "");
}

const withUnit = (name, unit) => (name && unit ? `${name} [${unit}]` : name);

function tableOf({ table, sources, rows, columns, ignored_columns: ignored, other_rows: others, bad_rows: bad }) {
  const title = `${sources.length ? `${sources.join("; ")} → ` : ""}${table} · ${say("Rows: {count}", { count: numberText(rows) })}`;
  const line = (tag, cells) => element("tr", cells.map((cell) => element(tag, cell)));
  const lines = columns.map((column) => line("td", [
    withUnit(column.headings.join(" + "), column.unit_in_file) || "–",
    withUnit(column.field, column.unit),
    numberText(column.count),
    valuesText(column),
  ]));
  const head = line("th", [say("Your column"), say("Read as"), say("Rows with a value"), say("Values")]);
  const grid = element("table", [element("thead", head), element("tbody", lines)]);
  const parts = [element("h3", title), grid];
  if (ignored.length) parts.push(element("p", say("Columns not used: {columns}", { columns: ignored.join(", ") })));
  if (others.length) parts.push(folded(say("Totals, notes and headers left out: {count}", { count: others.length }), items(others)));
  if (bad.length) parts.push(folded(say("Faulty rows left out: {count}", { count: bad.length }), items(bad)));
  return parts;
}

export function readingOf({ kind, messages, tables }) {
  const verdict = say("The study can be run. Compare the counts and ranges with what you expect.");
  return [element("p", [element("strong", `${kindName(kind)}. `), verdict]), ...warningsOf(messages), ...tables.flatMap(tableOf)];
}
