// The desk: the command line with its answer, the routes in hand, and the station's own keys.

import { alarmCard } from "./alarms.js";
import { commandOf, giveTyped, key } from "./commands.js";
import { card, form, h, lamp, row } from "./dom.js";
import { group, inspector, lampKey } from "./inspector.js";
import { reasonList } from "./reasons.js";
import { find } from "./routing.js";
import { isLive, nameOf, openAlarms, state, tabulated, valueOf } from "./state.js";
import { commandText, shown, t, timeText } from "./texts.js";

const ROUTE_LAMPS = {
  registered: "white_flashing",
  locked: "white",
  clear: "green",
  occupied: "red",
  held: "red_flashing",
};
export const REGIMES = ["sp", "dis", "tp", "j", "j-dl"];

export const desk = () => [inspector(), routes(), stationKeys(), alarmCard()];

export function commandLine() {
  const submit = ({ text }, element) => {
    if (text.trim()) giveTyped(text);
    element.reset();
  };
  const field = {
    id: "command",
    name: "text",
    list: "commands",
    autocomplete: "off",
    spellcheck: "false",
    maxlength: 200,
    "aria-label": t("command"),
    placeholder: t(
      "command_hint",
      state.station.routes.find((route) => route.kind === "train" && !route.automatic)?.id ?? "R",
    ),
  };
  return [
    form(null, submit, h("input", field), h("button", null, t("send"))),
    h(
      "output",
      { id: "answer", "aria-live": "polite", "data-outcome": state.answer?.outcome },
      answer(),
    ),
    isAnyBarred() && key("lift all", t("lift_all")),
    key("stop all", t("stop_all"), { class: "danger" }),
  ];
}

const isAnyBarred = () =>
  state.station.routes.some((route) => valueOf(`${route.origin}.barred`) === true);

/** What the command line offers as one types. */
export function completions() {
  const texts = [...state.station.commands.keys()].map(commandText);
  return h(
    "datalist",
    { id: "commands" },
    texts.map((value) => h("option", { value })),
  );
}

function answer() {
  if (state.origin) return t("pick_destination", nameOf(state.origin));
  if (!state.answer) return null;
  const { command, outcome, reasons, elements, time } = shown(state.answer);
  const heading = `${outcome === "accepted" ? "✓" : "✗"} ${command}: ${t(outcome)}`;
  return [
    h("p", null, h("b", null, heading), time && h("small", null, timeText(time))),
    reasonList(state.answer.reasons, reasons, elements),
  ];
}

export function routes() {
  const stateOf = (route) => valueOf(`route.${route.id}.state`) ?? "idle";
  const rows = state.station.routes
    .filter((route) => !route.automatic && stateOf(route) !== "idle")
    .map((route) =>
      row(
        { "data-key": route.id },
        h("button.link", { onclick: () => find(`route.${route.id}`) }, route.id),
        isLive() ? lamp(ROUTE_LAMPS[stateOf(route)], t(stateOf(route))) : lamp("unknown", ""),
        stateOf(route) === "held"
          ? key(`tl ${nameOf(route.origin)}`, "Tl")
          : key(`cancel ${route.id}`, t("cancel")),
      ),
    );
  const empty = isLive() ? h("p.quiet", null, t("no_routes")) : h("p.bad", null, t("bad_quality"));
  return card(
    "routes",
    t("routes"),
    rows.length ? h("table", null, h("tbody", null, rows)) : empty,
  );
}

function stationKeys() {
  const tabulate = ({ section }) => giveTyped(`tabulate ${section}`);
  const regimes = REGIMES.filter((regime) => commandOf(`regime ${regime}`));
  const lostState = openAlarms().some((a) => a.id === "station.state_lost" && a.active);
  return card(
    "keys",
    t("keys"),
    h(
      "div.keys",
      null,
      regimes.length > 1 &&
        group(
          t("regime"),
          regimes.map((regime) =>
            key(`regime ${regime}`, regime.toUpperCase(), {
              "aria-pressed": String(valueOf("station.regime") === regime),
            }),
          ),
        ),
      group(
        t("select"),
        state.station.routes.map(({ id }) =>
          lampKey(`select ${id}`, id, valueOf(`route.${id}.selected`)),
        ),
      ),
      group(
        t("tabulator"),
        form(
          null,
          tabulate,
          h("input", {
            name: "section",
            size: 6,
            required: true,
            autocomplete: "off",
            "aria-label": t("section"),
            placeholder: t("section"),
          }),
          h("button", { disabled: !isLive() }, t("tabulate")),
        ),
        h("output.window", { id: "tabulator", title: t("tabulator") }, tabulated() ?? "—"),
      ),
      group(
        t("sealed_keys"),
        key("tld", "TlD"),
        key("trcb", "TR-cb"),
        lostState && key("resume", t("resume")),
      ),
    ),
  );
}
