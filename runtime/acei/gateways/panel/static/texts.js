// The page's words, in English and Italian. {} stands for a value.

import { nameOf, state } from "./state.js";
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

/** A journal event's detail, in the page's language where it is an alarm's text. */
export function detailOf(event, alarms) {
  return event.kind === "alarm" && alarms[event.subject]
    ? worded(alarms[event.subject])
    : event.detail;
}

/** "point.01" as "Point 01". */
export function titleOf(element) {
  return `${t(element.split(".")[0])} ${captionOf(element)}`.trim();
}

export const captionOf = (element) => state.station.captions[element] ?? nameOf(element);

/** Local time, with the date unless it is today's. */
export function timeText(time, withMilliseconds = false) {
  const date = new Date(time);
  const two = (number) => String(number).padStart(2, "0");
  const day = `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())} `;
  const clock = [date.getHours(), date.getMinutes(), date.getSeconds()].map(two).join(":");
  const fraction = withMilliseconds ? `.${String(date.getMilliseconds()).padStart(3, "0")}` : "";
  return (date.toDateString() === new Date().toDateString() ? "" : day) + clock + fraction;
}
