// The reasons for a refusal, as a short list: like ones together, and what to see to first on top.

import { h } from "./dom.js";
import { kindOf, nameOf } from "./state.js";
import { t } from "./texts.js";

// A regime or a route in the way often explains the points and sections that are named with it.
const KINDS_FIRST = ["station", "route", "line", "signal", "section"];
const rankOf = (kind) => KINDS_FIRST.indexOf(kind) + 1 || KINDS_FIRST.length + 1;

/** `reasons` are in English, by which they are grouped; `wordings` are what is shown for each. */
export function reasonList(reasons, wordings, elements) {
  if (reasons.length < 2) return wordings.map((wording) => h("span", null, wording));
  const items = grouped(reasons, elements).map(({ sentence, others }) =>
    h(
      "li",
      null,
      h("span", null, wordings[reasons.indexOf(sentence)]),
      others.length > 0 && h("i", null, ` (${t("likewise", others.join(", "))})`),
    ),
  );
  return h("ol", null, items);
}

/** Sentences that differ only in the element that they are about become one, with more names. */
function grouped(reasons, elements) {
  const groups = new Map();
  for (const sentence of reasons) {
    const words = sentence.split(/([\w-]+)/);
    const { at, kind } = subjectOf(words, elements);
    const pattern = words.map((word, index) => (index === at ? "{}" : word)).join("");
    if (groups.has(pattern)) groups.get(pattern).others.push(words[at]);
    else groups.set(pattern, { sentence, others: [], rank: rankOf(kind) });
  }
  return [...groups.values()].sort((one, other) => one.rank - other.rank);
}

/** The first element named after its kind, as in "point 01", or else the first named at all. */
function subjectOf(words, elements) {
  const mentions = words.flatMap((word, at) =>
    elements.filter((e) => word && nameOf(e) === word).map((e) => ({ at, kind: kindOf(e) })),
  );
  const named = mentions.find(({ at, kind }) => words[at - 2] === kind);
  return named ?? mentions[0] ?? { at: -1, kind: "station" };
}
