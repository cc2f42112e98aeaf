export const byId = (id) => document.getElementById(id);

// Strings become text nodes, so users' text cannot become markup.
export function element(tag, content = [], properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...[content].flat());
  return made;
}

// Text that is set again is read out again, and loses its selection.
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

// What the list of studies listens for: "submitted" when one is added, "changed" when one is altered.
export const announce = (what) => document.dispatchEvent(new Event(`study-${what}`));
