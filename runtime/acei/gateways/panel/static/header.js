// The strip along the top: the station's lamps, the user, and any warning about the whole panel.

import { post } from "./api.js";
import { bellKey } from "./bell.js";
import { commandOf } from "./commands.js";
import { REGIMES } from "./desk.js";
import { choice, h, lamp } from "./dom.js";
import { change, isGood, isLive, state, valueOf } from "./state.js";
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
      lamp(isLive() ? "green" : "red_flashing", t("link"), { id: "link" }),
      isLive() && valueOf("station.inhibit") === true && lamp("yellow", t("inhibit")),
    ),
    h("time.clock", null, timeText(Date.now())),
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
  if (!isLive())
    return h("p.lost", null, `▲ ${t(state.link === "lost" ? "link_lost" : "scan_stopped")}`);
  return !valueOf("station.in_service") && h("p.notice", null, t("not_in_service"));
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
