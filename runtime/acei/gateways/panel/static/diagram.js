// Lights the diagram: tags become `data-` attributes, and diagram.css does the rest.

import { setAttribute } from "./dom.js";
import { elementOf, isGood, isLive, kindOf, nameOf, state, valueOf } from "./state.js";
import { language, t, titleOf } from "./texts.js";

export const drawn = new Map(); // element -> its group
const followers = new Map(); // point or route -> the sections whose lit track depends on it
const routesOver = new Map(); // a section with several points -> its routes
const stale = new Set();
let litFor = null;

export function adopt(svg) {
  for (const group of svg.querySelectorAll("[data-element]")) {
    drawn.set(group.dataset.element, group);
    group.setAttribute("role", "button");
    group.setAttribute("tabindex", drawn.size === 1 ? "0" : "-1");
    group.prepend(document.createElementNS(svg.namespaceURI, "title"));
  }
  for (const path of svg.querySelectorAll("[data-lie]")) {
    for (const [point] of lieOf(path.dataset.lie)) {
      addTo(followers, point, path.parentNode.dataset.element);
    }
  }
  for (const route of state.station.routes) {
    for (const name of Object.keys(route.roads)) {
      addTo(followers, `route.${route.id}`, `section.${name}`);
      addTo(routesOver, `section.${name}`, route);
    }
  }
}

const addTo = (sets, key, member) => sets.set(key, (sets.get(key) ?? new Set()).add(member));

export function noteChanges(tags) {
  for (const element of tags.map(elementOf)) {
    for (const other of [element, ...(followers.get(element) ?? [])]) stale.add(other);
  }
}

export function light() {
  const now = `${isLive()} ${language} ${state.past?.moment?.at}`;
  for (const element of now === litFor ? stale : drawn.keys()) {
    if (drawn.has(element)) lightElement(element, drawn.get(element));
  }
  stale.clear();
  litFor = now;
}

/** Put an attribute on exactly these elements. */
export function mark(attribute, elements) {
  const wanted = new Set(elements);
  for (const group of document.querySelectorAll(`.diagram [${attribute}]`)) {
    if (!wanted.has(group.dataset.element)) group.removeAttribute(attribute);
  }
  for (const element of wanted) drawn.get(element)?.toggleAttribute(attribute, true);
}

function lightElement(element, group) {
  const isBad = !isLive() || (state.tagsOf.get(element) ?? []).some((tag) => !isGood(tag));
  const read = (signal) => (isLive() ? valueOf(`${element}.${signal}`) : undefined);
  const { words = [], flags = [] } = LIGHTERS[kindOf(element)]?.(group, read, element) ?? {};
  const shown = isLive() ? flags.filter(Boolean) : [];
  setAttribute(group, "data-bad", isBad && kindOf(element) !== "buffer");
  setText(group.querySelector(".flags"), [...(isBad && isLive() ? ["?"] : []), ...shown].join(" "));
  const told = [...(isLive() ? words.filter(Boolean) : []), ...shown];
  if (isBad) told.unshift(t("bad_quality"));
  setText(group.firstChild, [titleOf(element), told.join(", ")].filter(Boolean).join(": "));
}

function setText(node, text) {
  if (node && node.textContent !== text) node.textContent = text;
}

function setChip(group, name, lamp, text) {
  const chip = group.querySelector(`.chip.${name}`);
  if (!chip) return;
  setAttribute(chip, "data-lamp", lamp);
  if (text) setText(chip.lastChild, text);
}

function lieOf(text = "") {
  const legs = text
    .split(" ")
    .filter(Boolean)
    .map((leg) => leg.split(":"));
  return legs.map(([point, leg]) => [`point.${point}`, leg]);
}

const positionOf = (point) => (isLive() && valueOf(`${point}.position`)) || "unknown";
const isDetected = (position) => !["unknown", "moving"].includes(position);

/** Whether a piece of track is on the road of a route that is set over its section. */
function roadTest(section) {
  const roads = [...(routesOver.get(section) ?? [])]
    .filter((route) => (valueOf(`route.${route.id}.state`) ?? "idle") !== "idle")
    .map((route) => route.roads[nameOf(section)]);
  return (path) => {
    const points = lieOf(path.dataset.lie).map(([point]) => nameOf(point));
    return (
      !roads.length || !points.length || roads.some((road) => points.some((p) => road.includes(p)))
    );
  };
}

function lightSection(group, read, element) {
  const shows = !read("clear") ? "occupied" : read("locked") ? "locked" : "rest";
  setAttribute(group, "data-state", shows);
  setAttribute(group, "data-selected", Boolean(read("selected")));
  const paths = [...group.querySelectorAll(".track")];
  const aside = paths.filter((path) =>
    lieOf(path.dataset.lie).some(
      ([point, leg]) => isDetected(positionOf(point)) && positionOf(point) !== leg,
    ),
  );
  // Whatever the points say, an occupied or locked section must show.
  const isHidden = shows !== "rest" && aside.length === paths.length;
  const isUsed = roadTest(element);
  const isOnARoad = read("locked") && paths.some((path) => isUsed(path) && !aside.includes(path));
  for (const path of paths) {
    path.classList.toggle("unused", Boolean(isOnARoad) && !isUsed(path));
    path.classList.toggle("aside", !isHidden && aside.includes(path));
    const blades = lieOf(path.dataset.blade);
    path.classList.toggle(
      "undetected",
      blades.some(([point]) => !isDetected(positionOf(point))),
    );
  }
  return { words: [t(shows), read("selected") && t("tabulator")] };
}

function letterOf(position) {
  const letters = { normal: "N", reverse: "R", closed: "C", open: t("letter_open"), moving: "~" };
  return letters[position] ?? "?";
}

function lightPoint(group, read) {
  const position = read("position") ?? "unknown";
  const lever = read("lever") ?? "auto";
  setAttribute(group, "data-position", position);
  setAttribute(group, "data-warning", Boolean(read("warning")));
  const steady = read("locked") ? "white" : "off";
  const lamp = isDetected(position)
    ? steady
    : position === "moving"
      ? "white_flashing"
      : "red_flashing";
  setChip(group, "position", lamp, letterOf(position));
  setChip(group, "tcl", read("tcl_lamp") ?? "off");
  setChip(group, "lo", read("lo_lamp") ?? "off");
  const keys = { tb: "Tb", tc: "Tc", te: "Te", md: "MD", hand: t("hand_flag") };
  Object.assign(keys, { local: t("local_working"), warning: "!" });
  return {
    words: [t(position), read("locked") && t("locked")],
    flags: [
      lever !== "auto" && t("lever_at", letterOf(lever)),
      ...Object.keys(keys).map((key) => read(key) && keys[key]),
      read("tcl_lamp") === "red" && "Tcl",
      read("lo_lamp")?.startsWith("red") && "LO!",
      read("ist_closed") === false && "IST",
    ],
  };
}

function lightSignal(group, read, element) {
  const aspect = read("aspect") ?? "?";
  const lights = aspect === "shunt" ? ["R"] : aspect.split(/[/\\]/);
  setAttribute(group, "data-aspect", aspect);
  setAttribute(group, "data-proceed", lights.length > 1);
  group.querySelectorAll(".light").forEach((light, number) => {
    const name = lights[number];
    const isLate = aspect.includes("\\") && name === "Vx";
    setAttribute(light, "data-colour", name?.replace("x", ""));
    setAttribute(light, "data-flash", Boolean(name?.endsWith("x")) && (isLate ? "late" : "early"));
    setText(light.lastChild, name === "dark" ? "×" : (name?.[0] ?? ""));
  });
  setChip(group, "call-on", read("call_on") ? "white_flashing" : "off");
  const p = read("p_lit") ? "white" : "off";
  setChip(group, "p", state.tags.has(`${element}.p_lit`) ? p : "absent");
  return {
    words: [t(aspect), read("p_lit") && "P", read("call_on") && t("call_on")],
    flags: [
      read("extinguish") ? t("extinguished") : aspect === "dark" && t("dark"),
      read("barred") && t("barred"),
    ],
  };
}

function lightCrossing(group, read) {
  const position = read("closed") ? "closed" : read("keep_open") ? "open" : "moving";
  setAttribute(group, "data-position", position);
  const lamp = { closed: "white", open: "off", moving: "white_flashing" }[position];
  setChip(group, "position", lamp, isLive() ? letterOf(position) : "?");
  return { words: [t(position)] };
}

function lightLine(group, read) {
  const shows = read("block_clear") === false ? "occupied" : "rest";
  setAttribute(group, "data-state", shows);
  return {
    words: [t(shows)],
    flags: [
      read("announce") && t("announced"),
      read("in_service") === false && t("out_of_service"),
    ],
  };
}

const LIGHTERS = {
  section: lightSection,
  point: lightPoint,
  derailer: lightPoint,
  signal: lightSignal,
  crossing: lightCrossing,
  line: lightLine,
};
