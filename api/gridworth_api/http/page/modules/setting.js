// One setting in the form of a variant: its present value, and what is typed in its place.
import { element } from "./elements.js";
import { numberText, readNumber } from "./numbers.js";
import { say } from "./words.js";

export const valueAt = (definition, path) => path.split(".").reduce((part, name) => part?.[name], definition) ?? null;

function hints(setting, definition) {
  const found = setting.byYear ? [say("One sum for every year, or one for each with semicolons between.")] : [];
  if (!setting.yieldsToLoads) return found;
  if (setting.path.startsWith("economics.") && definition.value_of_lost_load_per_mwh) {
    found.push(say("For loads, the value above is used instead."));
  }
  const loads = [definition.network, definition.feeder_network].flatMap((network) => network?.loads ?? []);
  const count = loads.filter((load) => load.value_of_lost_load_per_mwh).length;
  if (count) found.push(say("Loads that keep a value of their own: {count} of {all}.", { count, all: loads.length }));
  return found;
}

export function settingField(setting, definition) {
  const scale = setting.isPercent ? 100 : 1;
  const one = (value) => (setting.isYear ? String(value) : numberText(value * scale));
  const text = (value) => (value === null ? "" : [value].flat().map(one).join("; "));
  const unit = say(setting.unit, { currency: definition.economics?.currency || say("currency") });
  const quantity = (value) => (value === null ? say("not set") : setting.isYear ? text(value) : `${text(value)} ${unit}`);
  const before = valueAt(definition, setting.path);
  const state = element("small", [], { id: `state-of-${setting.path}` });
  const input = element("input", [], { value: text(before), autocomplete: "off", placeholder: say("not set") });
  input.setAttribute("aria-describedby", state.id);
  const label = element("label", [element("span", `${say(setting.label)} (${unit})`), input]);
  const box = element("div", [label, state, ...hints(setting, definition).map((hint) => element("small", hint))], { className: "setting" });

  function typed() {
    if (input.value === text(before)) return before;
    if (!input.value.trim()) return null;
    const parts = setting.byYear ? input.value.split(";") : [input.value];
    const values = parts.map((part) => Number((readNumber(part) / scale).toPrecision(15)));
    return values.length > 1 ? values : values[0];
  }

  // `change` is null while the value is the present one, or cannot be read.
  const field = { box, change: null };
  input.oninput = () => {
    let fault = "";
    field.change = null;
    try {
      const value = typed();
      if (text(value) !== text(before)) field.change = { ...setting, value, words: `${say(setting.label)}: ${quantity(value)}` };
    } catch (error) {
      fault = error.message;
    }
    input.setCustomValidity(fault);
    box.classList.toggle("changed", Boolean(field.change));
    state.textContent = fault || (field.change ? `${quantity(before)} → ${quantity(field.change.value)}` : "");
  };
  return field;
}
