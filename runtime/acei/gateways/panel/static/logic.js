// The logic: a tag as its relay circuit, in which each contact leads to the circuit of its own relay.

import { repeated } from "./api.js";
import { card, choice, form, h, lamp, render } from "./dom.js";
import { ladder } from "./ladder.js";
import { change, elementOf, isLive, signalOf, state, tagKind, valueOf } from "./state.js";
import { inLanguage, language, t, valueText } from "./texts.js";

const MARGINS = 62;
const LONGEST_TRAIL = 5;
const askCircuit = repeated("circuit", 250, 3);
const drawnVersions = new WeakMap();
let trail = []; // the circuits by which the one that is shown was reached

/** Open the circuit of a tag, of an element's main tag, or of a relay. */
export function openCircuit(circuit) {
  trail = [];
  location.hash = "#logic";
  change({ circuit: { circuit } });
}

export function circuitKey(tag) {
  const title = t("circuit_of", tag);
  return h(
    "button.link.circuit",
    { title, "aria-label": title, onclick: () => openCircuit(tag) },
    "⊣⊢",
  );
}

export function logic() {
  const { result, error } = answer();
  return card(
    "logic",
    t("logic"),
    h("div.filters", null, search(), siblings(result?.tag), steps(result)),
    !state.circuit && h("p.quiet", null, t("how_to_logic")),
    error && h("p.bad", null, error),
    result && [
      facts(result),
      result.rungs.length > 0 && [rungsOf(result), h("p.quiet.legend", null, t("contact_legend"))],
    ],
  );
}

function answer() {
  if (!state.circuit) return {};
  if (!isLive()) return { error: t("bad_quality") };
  return state.past ? state.past.explained("circuit") : askCircuit(state.circuit);
}

function search() {
  const submit = ({ text }, element) => {
    openCircuit(text.trim());
    element.reset();
  };
  const label = t("tag_or_relay");
  const field = { name: "text", list: "tag-names", required: true, maxlength: 200 };
  if (!document.getElementById(field.list) && state.tags.size) {
    const options = [...state.tags.keys()].sort().map((value) => h("option", { value }));
    document.body.append(h("datalist", { id: field.list }, options));
  }
  return form(
    null,
    submit,
    h("input", { ...field, autocomplete: "off", placeholder: label, "aria-label": label }),
  );
}

function siblings(tag) {
  const tags = tag && state.tagsOf.get(elementOf(tag));
  const options = tags?.map((name) => [name, signalOf(name)]);
  return options && choice(t("tags"), options, tag, openCircuit);
}

function steps(result) {
  const goBack = (number) => () => {
    change({ circuit: trail[number].asked });
    trail = trail.slice(0, number);
  };
  const links = trail.map(({ name }, number) => [
    h("button.link", { onclick: goBack(number) }, name),
    " → ",
  ]);
  return h(
    "span",
    { id: "trail" },
    links.length > LONGEST_TRAIL ? [links[0], "… → ", links.slice(1 - LONGEST_TRAIL)] : links,
    h("b", null, result?.tag ?? result?.name),
  );
}

function facts(circuit) {
  const tag = circuit.tag ?? circuit.name;
  const seconds = (ms) => String(Math.ceil(ms / 100) / 10);
  const notes = [
    state.tags.has(tag) && inLanguage(tagKind(tag), "description"),
    circuit.key && t("key_of", circuit.key),
    circuit.kind === "choice"
      ? t("kind_choice", valueText(circuit.default))
      : circuit.kind !== "relay" && t(`kind_${circuit.kind}`, seconds(circuit.delay_ms)),
    circuit.left_ms > 0 && t("time_left", seconds(circuit.left_ms)),
  ];
  const value =
    "up" in circuit
      ? lamp(circuit.up ? "green" : "off", t(circuit.up ? "relay_up" : "relay_down"))
      : h("output.window", null, valueText(circuit.value ?? valueOf(tag)));
  const sentences = notes.filter(Boolean).map((note) => ` ${note.replace(/\.$/, "")}.`);
  return h("p", { id: "circuit-state" }, value, h("span.quiet", null, sentences));
}

/** A circuit can have thousands of contacts, so it is drawn again only when it has changed. */
function rungsOf(circuit) {
  queueMicrotask(() => {
    const frame = document.querySelector(".rungs");
    const width = document.getElementById("view").clientWidth - MARGINS;
    const version = JSON.stringify([circuit.tag, circuit.rungs, width, language]);
    if (!frame || drawnVersions.get(frame) === version) return;
    drawnVersions.set(frame, version);
    render(frame, drawing(circuit, width));
  });
  return h("div.rungs", { "data-key": circuit.name, "data-keeps-children": true });
}

function drawing({ name, tag, rungs }, width) {
  const follow = (circuit) => {
    if (circuit === name && !tag) return; // a relay's own contact, by which it sticks
    trail = [...trail, { name: tag ?? name, asked: state.circuit }];
    change({ circuit: { circuit, relay: true } });
  };
  const labelled = rungs.map((rung) => ({
    ...rung,
    label: rung.value === null ? name : valueText(rung.value),
  }));
  return ladder(labelled, width, follow);
}
