// The page's words, in English and Italian. {} stands for a value.

import { nameOf, now, state } from "./state.js";
import { TEXTS } from "./words.js";

export const LANGUAGES = ["en", "it"];
export let language = "en";

export function setLanguage(...wishes) {
  language = wishes.map((wish) => wish?.slice(0, 2)).find((l) => LANGUAGES.includes(l)) ?? "en";
  document.documentElement.lang = language;
}

export function t(key, ...values) {
  const text = Object.hasOwn(TEXTS, key) ? TEXTS[key][LANGUAGES.indexOf(language)] : key;
  return text.replaceAll("{}", () => values.shift());
}

/** The text of an alarm, a duty or an instructor's action. */
export const worded = (thing) => thing[`text_${language}`];

/** A field that is in English under its own name, and in Italian under `name_it`. */
export const inLanguage = (thing, name) => thing[`${name}_${language}`] ?? thing[name];

/** A command as one would type it in the page's language. */
export const commandText = (text) =>
  inLanguage(state.station.commands.get(text) ?? { text }, "text");

/** A tag's value. */
export const valueText = (value) =>
  (language === "it" && state.station.values_it[value]) || String(value);

/** An answer or a journal event, with what the gateway has translated in place of its English. */
export const shown = (thing) => ({ ...thing, ...thing.shown });

/** "point.01" as "Point 01". */
export function titleOf(element) {
  return `${t(element.split(".")[0])} ${captionOf(element)}`.trim();
}

export const captionOf = (element) => inLanguage(state.station, "captions")[element] ?? nameOf(element);

/** Local time, with the date unless it is today's. */
export function timeText(time, withMilliseconds = false) {
  const date = new Date(time);
  const two = (number) => String(number).padStart(2, "0");
  const day = `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())} `;
  const clock = [date.getHours(), date.getMinutes(), date.getSeconds()].map(two).join(":");
  const fraction = withMilliseconds ? `.${String(date.getMilliseconds()).padStart(3, "0")}` : "";
  return (date.toDateString() === new Date(now()).toDateString() ? "" : day) + clock + fraction;
}
