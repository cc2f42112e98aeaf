import { byId, setText } from "./elements.js";
import SPANISH from "./spanish.js";

export const language = () => byId("language").value;

export function say(english, values = {}) {
  const template = (language() === "es" && SPANISH[english]) || english;
  return template.replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

export function translate(root) {
  for (const each of root.querySelectorAll("[data-say]")) {
    each.dataset.say ||= each.textContent;
    setText(each, say(each.dataset.say));
  }
}

export const timeText = (time) => new Date(time).toLocaleString(language(), { dateStyle: "medium", timeStyle: "short" });
