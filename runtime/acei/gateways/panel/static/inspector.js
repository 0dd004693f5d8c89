// The chosen element: its keys, why it stands as it does, and its tags.

import { repeated } from "./api.js";
import { key } from "./commands.js";
import { card, h, lamp, row } from "./dom.js";
import { circuitKey } from "./logic.js";
import { routesFrom } from "./routing.js";
import {
  change,
  isGood,
  isLive,
  kindOf,
  nameOf,
  signalOf,
  state,
  tagKind,
  valueOf,
  whyAbout,
} from "./state.js";
import { commandText, inLanguage, t, titleOf, valueText } from "./texts.js";

const askWhy = repeated("why", 400);

export function inspector() {
  const element = state.selected;
  if (!element)
    return card(
      "inspector",
      t("selection"),
      h("p.quiet", null, t(state.past ? "how_to_past" : "how_to")),
    );
  const tags = state.tagsOf.get(element) ?? [];
  return card(
    "inspector",
    titleOf(element),
    h("div.keys", { "data-key": element }, KEYS[kindOf(element)]?.(element), otherKeys(element)),
    tags.length > 0 && [
      h("h3", null, t("why")),
      h("div", { id: "why" }, why(whyAbout())),
      h("h3", null, t("tags")),
      h("table", { id: "tags" }, h("tbody", null, tags.map(tagRow))),
    ],
  );
}

export function group(label, ...keys) {
  return (
    keys.flat().some(Boolean) &&
    h(
      "div.group",
      { role: "group", "aria-label": label },
      h("span.label", null, label),
      h("div", null, keys),
    )
  );
}

const lampFor = (isOn, label) => lamp(!isLive() ? "unknown" : isOn ? "yellow" : "off", label);

/** A key that stays on. Its lamp says how it stands, and the key beside it what a press does. */
export function latch(text, label, isOn) {
  const action = t(isOn ? "turn_off" : "turn_on");
  const press = key(`${text} ${isOn ? "off" : "on"}`, action);
  const attributes = { role: "group", "aria-label": label };
  return press && h("span.latch", attributes, lampFor(isOn, label), press);
}

/** The same in less room: the lamp is within the key. */
export function lampKey(text, label, isOn) {
  const attributes = { role: "switch", "aria-checked": String(Boolean(isOn)) };
  return key(`${text} ${isOn ? "off" : "on"}`, lampFor(isOn, label), attributes);
}

/** A tag's value, with a question mark unless it can be believed. */
function reading(tag) {
  const value = valueText(valueOf(tag));
  return isGood(tag) ? value : h("span.bad", { title: t("bad_quality") }, `? ${value}`);
}

function leverKeys(element) {
  const lever = state.station.levers[element];
  const read = (signal) => valueOf(`${element}.${signal}`);
  const positions = ["normal", "closed", "auto", "reverse", "open"];
  return [
    group(
      t("lever"),
      positions.map((position) =>
        key(`lever ${lever} ${position}`, t(position), {
          "aria-pressed": String(read("lever") === position),
        }),
      ),
    ),
    key(`tb ${lever}`, "Tb"),
    key(`tc ${lever}`, "Tc"),
    latch(`te ${lever}`, "Te", read("te")),
    latch(`tcl ${lever}`, "Tcl", read("tcl_lamp") === "red"),
    latch(`md ${lever}`, "MD", read("md")),
    latch(`hand ${lever}`, t("by_hand"), read("hand")),
  ];
}

function signalKeys(element) {
  const name = nameOf(element);
  return [
    group(
      t("set_route"),
      routesFrom(element).map((route) => key(`route ${route.id}`, route.id)),
    ),
    key(`stop ${name}`, t("stop")),
    valueOf(`${element}.barred`) === true && key(`lift ${name}`, t("lift")),
    key(`tl ${name}`, "Tl"),
    key(`call_on ${name}`, t("call_on")),
    key(`relight ${name}`, t("relight")),
  ];
}

/** A command that has no key designed for it is still within reach, under its own text. */
function otherKeys(element) {
  const own = [element, `${kindOf(element)}.${state.station.levers[element] ?? nameOf(element)}`];
  return [...state.station.commands.values()]
    .filter((command) => own.includes(command.element) && kindOf(element) !== "station")
    .filter((command) => !VERBS_WITH_KEYS.includes(command.text.split(" ")[0]))
    .map((command) => key(command.text, commandText(command.text)));
}

const VERBS_WITH_KEYS =
  "lever tb tc te tcl md hand route cancel select stop lift tl call_on relight tabulate".split(" ");

const KEYS = {
  point: leverKeys,
  derailer: leverKeys,
  signal: signalKeys,
  section: (element) => key(`tabulate ${nameOf(element)}`, t("tabulate")),
  route: (element) => [
    key(`route ${nameOf(element)}`, t("again")),
    key(`cancel ${nameOf(element)}`, t("cancel")),
  ],
};

function why(text) {
  if (!isLive()) return h("p.bad", null, t("bad_quality"));
  const { result, error } = state.past ? state.past.explained("why") : askWhy({ text });
  return error ? h("p.bad", null, error) : result && causes([result]);
}

function causes(list) {
  return (
    list.length > 0 &&
    h(
      "ul.causes",
      null,
      list.map((cause) =>
        h(
          "li",
          null,
          cause.text,
          cause.remedy && h("em", null, ` (${cause.remedy})`),
          causes(cause.causes),
        ),
      ),
    )
  );
}

function tagRow(tag) {
  const onclick = () => change({ explained: state.explained === tag ? null : tag });
  const name = h(
    "button.link",
    { onclick, title: tag, "aria-pressed": String(state.explained === tag) },
    signalOf(tag),
  );
  return row(
    { "data-key": tag },
    circuitKey(tag),
    name,
    reading(tag),
    h("span.quiet", null, inLanguage(tagKind(tag), "description")),
  );
}
