import { language, say } from "./words.js";

// As the reports write them: 1,200.5 in English, 1 200,5 in Spanish.
export function numberText(value, digits = 12) {
  const text = value.toLocaleString("en", { maximumSignificantDigits: digits });
  return language() === "es" ? text.replaceAll(",", "\u00a0").replace(".", ",") : text;
}

export function readNumber(typed) {
  const text = typed.trim().replace(/(?<=\d)\s(?=\d{3}(?!\d))/g, "");
  // Spanish-speaking countries differ on which mark is the decimal one, and a guess could be out by a thousand.
  if (/^-?[1-9]\d{0,2}[.,]\d{3}$/.test(text) && (language() === "es" || text.includes("."))) {
    const [whole, part] = text.split(/[.,]/);
    const values = { text, thousands: whole + part, decimal: text.endsWith("0") ? text.replace(/[.,]?0+$/, "") : `${text}0` };
    throw new Error(say("{text} can be read in two ways. Write {thousands} or {decimal}.", values));
  }
  if (/^-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/.test(text)) return Number(text.replaceAll(",", ""));
  if (/^-?[1-9]\d{0,2}(\.\d{3})+(,\d+)?$/.test(text)) return Number(text.replaceAll(".", "").replace(",", "."));
  const value = /^-?\d*[.,]?\d+$/.test(text) ? Number(text.replace(",", ".")) : NaN;
  if (Number.isFinite(value)) return value;
  throw new Error(say("Write a number, without its unit."));
}
