// The strip along the top: the station's lamps, the user, and any warning about the whole panel.

import { post } from "./api.js";
import { bellKey } from "./bell.js";
import { commandOf } from "./commands.js";
import { REGIMES } from "./desk.js";
import { choice, h, lamp } from "./dom.js";
import { change, isGood, isLinked, isLive, now, state, valueOf } from "./state.js";
import { LANGUAGES, language, setLanguage, t, timeText } from "./texts.js";

export function header() {
  const { name, description, simulated, proved, logic } = state.station;
  const power = !isGood("station.power_ok")
    ? "unknown"
    : valueOf("station.power_ok")
      ? "green"
      : "red_flashing";
  return [
    h("h1", { title: description }, name),
    simulated && h("span.badge", null, t("simulation")),
    h(
      "span.badge",
      { id: "proof", "data-proved": String(proved), title: `sha256:${logic}` },
      proved ? `✓ ${t("proved")}` : `▲ ${t("unproved")}`,
    ),
    h(
      "div.lamps",
      { id: "regimes", role: "group", "aria-label": t("regime") },
      REGIMES.filter((regime) => regime === "sp" || commandOf(`regime ${regime}`)).map(regimeLamp),
    ),
    h(
      "div.lamps",
      null,
      lamp(power, t("power"), { id: "power" }),
      lamp(isLinked() ? "green" : "red_flashing", t("link"), { id: "link" }),
      state.link === "live" && !state.past && pairLamp(state.status.pair),
      isLive() && valueOf("station.inhibit") === true && lamp("yellow", t("inhibit")),
    ),
    h("time.clock", null, state.past ? t("past_clock") : timeText(now())),
    bellKey(),
    languageChoice(),
    user(),
  ];
}

export function languageChoice() {
  return choice(
    t("language"),
    LANGUAGES.map((code) => [code, code.toUpperCase()]),
    language,
    (code) => {
      localStorage.setItem("acei.language", code);
      setLanguage(code);
      change({ answer: null }); // it was worded in the other language
    },
  );
}

export function banner() {
  if (state.link === "connecting") return h("p.notice", null, t("connecting"));
  if (!isLinked()) return h("p.lost", null, `▲ ${whyNotLinked()}`);
  const isHeld = !state.past && !valueOf("station.in_service");
  return isHeld && h("p.notice", null, t("not_in_service"));
}

function whyNotLinked() {
  const { pair } = state.status ?? {};
  if (state.link === "lost") return t("link_lost");
  if (pair?.role === "standby") return t("is_standby", pair.node, pair.active);
  return t(pair?.role === "waiting" ? "none_active" : "scan_stopped");
}

/** On a node of a pair: whether another node is ready to take over. */
function pairLamp(pair) {
  if (!pair) return null;
  const { role, node, active, standby } = pair;
  const attributes = { id: "pair", title: t("this_node", node) };
  if (role === "unknown") return lamp("unknown", t("this_node", node), attributes);
  if (role === "waiting") return lamp("red_flashing", t("no_active_node"), attributes);
  if (!standby) return lamp("yellow", t("no_standby", active || node), attributes);
  return lamp("green", t("pair", active, standby), attributes);
}

function regimeLamp(regime) {
  const isCalled = valueOf("station.regime_called") === regime;
  const lit = valueOf("station.regime") === regime ? "white" : isCalled ? "white_flashing" : "off";
  return lamp(isLive() ? lit : "unknown", regime.toUpperCase(), { "data-regime": regime });
}

function user() {
  if (!state.session.login) {
    return choice(
      t("role"),
      ["operator", "dco"].map((role) => [role, t(role)]),
      state.role,
      (role) => change({ role }),
    );
  }
  const onclick = () => post("logout").finally(() => location.reload());
  return [
    h("span", { id: "user" }, `${state.session.user.name} (${t(state.role)})`),
    h("button", { id: "log-out", onclick }, t("log_out")),
  ];
}
