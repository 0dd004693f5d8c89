// What the manned neighbour sees (TP-8, TP-9): power, each track, the lever and the alarms.

import { alarmPage } from "./alarms.js";
import { repeated } from "./api.js";
import { card, h, lamp, row, table } from "./dom.js";
import { latch } from "./inspector.js";
import { isLive, state } from "./state.js";
import { shown, t, timeText, titleOf } from "./texts.js";

const askEvents = repeated("journal", 1500);

export function neighbour() {
  const view = state.neighbour;
  if (!view) return [];
  const stands = `${t("inhibit")}: ${t(view.inhibit ? "on" : "off")}`;
  const lever = view.inhibit !== null && isLive() && latch("inhibit", stands, view.inhibit);
  return [
    card(
      "neighbour",
      `${t("neighbour")}: ${view.station}`,
      h(
        "div.windows",
        null,
        alarmWindow("link", t("link"), {
          state: isLive() ? "normal" : "alarm",
          flashing: !isLive(),
        }),
        alarmWindow("power", t("power"), known(view.power)),
        Object.entries(view.tracks).map(([name, track]) =>
          alarmWindow(`track-${name}`, titleOf(`track.${name}`), known(track)),
        ),
      ),
      h(
        "div.keys",
        null,
        lamp(
          isLive() ? "white" : "unknown",
          `${t("regime")} ${isLive() ? view.regime.toUpperCase() : ""}`,
        ),
        lever,
      ),
    ),
    alarmPage(),
    events(),
  ];
}

function events() {
  const { result } = askEvents({ kind: "alarm", limit: 50 });
  const rows = (isLive() && result) || [];
  return card(
    "events",
    t("journal"),
    table(
      ["time", "state", "alarm", "user"].map((name) => t(name)),
      rows.map((event) =>
        row(
          null,
          timeText(event.time),
          t(event.value),
          [shown(event).detail, h("small", null, event.subject)],
          event.user,
        ),
      ),
    ),
  );
}

const known = (light) => (isLive() ? light : { state: "unknown" });

function alarmWindow(id, title, { state: shows, flashing }) {
  return h(
    "div.alarm-window",
    { id: `window-${id}`, "data-state": shows, "data-flashing": Boolean(flashing) },
    h("span", null, title),
    h("b", null, t(`lamp_${shows}`)),
  );
}
