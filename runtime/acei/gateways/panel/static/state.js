// All that the page knows. Views are functions of it, and are drawn again when it changes.

export const state = {
  session: null,
  station: null,
  role: "viewer",
  link: "connecting", // "live" or "lost"
  tags: new Map(), // name -> {value, good, time}
  analogues: new Map(),
  tagsOf: new Map(), // element -> the names of its tags
  status: null,
  neighbour: null, // the neighbour's view, which also lists the open alarms
  selected: null, // an element, as "point.01"
  origin: null, // the signal from which a route is being chosen
  answer: null,
  explained: null, // a tag of the selected element, to explain instead of the element as a whole
  circuit: null, // the question that the logic view asks
  past: null, // set while the journal is played back
  clockMs: null, // an exercise has a clock of its own
};

const listeners = [];
let isDue = false;

export function onChange(listener) {
  listeners.push(listener);
}

export function change(values) {
  Object.assign(state, values);
  if (isDue) return;
  isDue = true;
  queueMicrotask(() => {
    isDue = false;
    for (const listener of listeners) listener();
  });
}

export const now = () => state.clockMs ?? Date.now();

/** Whether the running station is heard from, whichever time is shown. */
export const isLinked = () => state.link === "live" && state.status.alive;

/** Whether the picture holds: for now, or else for the past time that is shown. */
export const isLive = () => (state.past ? state.past.moment?.gap === "" : isLinked());

export const valueOf = (tag) =>
  state.past ? state.past.moment?.tags[tag] : state.tags.get(tag)?.value;

export function isGood(tag) {
  if (!isLive()) return false;
  if (!state.past) return state.tags.get(tag)?.good ?? true;
  return !state.past.bad.has(tag) && (valueOf(tag) !== undefined || !state.tags.has(tag));
}

export const kindOf = (element) => element.split(".")[0];
export const nameOf = (element) => element.split(".")[1] ?? "";
export const elementOf = (tag) => tag.slice(0, tag.lastIndexOf("."));
export const signalOf = (tag) => tag.slice(tag.lastIndexOf(".") + 1);
export const tagKind = (tag) => state.station.tag_kinds[`${kindOf(tag)}.${signalOf(tag)}`];
export const openAlarms = () => state.neighbour?.alarms ?? [];

/** The tag or the element that `why` is asked about. */
export const whyAbout = () =>
  state.explained && elementOf(state.explained) === state.selected
    ? state.explained
    : state.selected;

/** The name of the section that the tabulator has selected, if any. */
export function tabulated() {
  const sections = [...state.tagsOf.keys()].filter((element) => kindOf(element) === "section");
  const section = isLive() && sections.find((element) => valueOf(`${element}.selected`));
  return section ? nameOf(section) : null;
}
