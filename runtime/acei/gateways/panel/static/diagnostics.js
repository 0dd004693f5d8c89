// Scan times, field devices and live I/O.

import { card, h, lamp, row, table } from "./dom.js";
import { circuitKey } from "./logic.js";
import { change, isLive, state, tagKind } from "./state.js";
import { inLanguage, t, timeText, valueText } from "./texts.js";

const MOST_ROWS = 200;
const filter = { text: "", onlyBad: false };

export const diagnostics = () => (state.status ? [scan(), devices(), wires()] : []);

const milliseconds = (value) => (isLive() && value !== null ? `${value.toFixed(2)} ms` : "?");

function scan() {
  const status = state.status;
  const figures = (name) =>
    ["p50", "p99", "max"].map((part) => milliseconds(status[`${name}_${part}_ms`]));
  return card(
    "scan",
    t("scan"),
    table(
      ["", "p50", "p99", "max"],
      [
        row(null, t("scan_time"), ...figures("scan")),
        row(null, t("lateness"), ...figures("lateness")),
      ],
    ),
    table(
      [t("period"), t("scans"), t("overruns")],
      row(
        null,
        `${status.period_ms} ms`,
        ...[status.number, status.overruns].map((n) => (isLive() ? String(n) : "?")),
      ),
    ),
  );
}

function devices() {
  const rows = state.status.devices.map((device) =>
    row(
      null,
      [device.name, h("small", null, `${device.protocol} ${device.address}`)],
      isLive()
        ? lamp(device.online ? "green" : "red", t(device.online ? "online" : "offline"))
        : lamp("unknown", ""),
      isLive() && device.age_ms !== null ? `${Math.round(device.age_ms)} ms` : "?",
      [String(device.errors), h("small", null, inLanguage(device, "last_error"))],
    ),
  );
  const fault = inLanguage(state.status, "alarm_path_fault");
  const headings = [t("device"), t("state"), t("age"), t("errors")];
  return card(
    "devices",
    t("devices"),
    rows.length ? table(headings, rows) : h("p.quiet", null, t("no_devices")),
    isLive() &&
      Boolean(fault) &&
      h("p.refused", { id: "alarm-path" }, `▲ ${t("alarm_path", fault)}`),
  );
}

function wires() {
  const roleOf = (name) => (state.analogues.has(name) ? "input" : tagKind(name).role);
  const found = [...state.tags, ...state.analogues]
    .filter(([name]) => ["input", "output"].includes(roleOf(name)))
    .filter(([name]) => name.toLowerCase().includes(filter.text.trim().toLowerCase()))
    .filter(([, sample]) => !filter.onlyBad || !sample.good || !isLive())
    .sort(([one], [other]) => (one < other ? -1 : 1));
  const rows = found
    .slice(0, MOST_ROWS)
    .map(([name, { value, good, time }]) =>
      row(
        { "data-key": name },
        [state.tags.has(name) && circuitKey(name), " ", name],
        t(roleOf(name)),
        typeof value === "number"
          ? String(Number(value.toPrecision(6)))
          : lamp(value ? "white" : "off", valueText(value)),
        good && isLive() ? t("good_quality") : h("span.bad", null, `? ${t("bad_quality")}`),
        timeText(time, true),
      ),
    );
  const set = (values) => {
    Object.assign(filter, values);
    change();
  };
  return card(
    "wires",
    t("live_io"),
    h(
      "div.filters",
      null,
      h(
        "label",
        null,
        t("containing"),
        h("input", {
          type: "search",
          value: filter.text,
          oninput: (event) => set({ text: event.target.value }),
        }),
      ),
      h(
        "label",
        null,
        h("input", {
          type: "checkbox",
          checked: filter.onlyBad,
          oninput: (event) => set({ onlyBad: event.target.checked }),
        }),
        t("only_bad"),
      ),
    ),
    table(
      ["tags", "kind", "value", "quality", "changed"].map((name) => t(name)),
      rows,
    ),
    found.length > MOST_ROWS && h("p.quiet", null, t("only_some", MOST_ROWS)),
  );
}
