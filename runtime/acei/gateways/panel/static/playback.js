// The journal played back: the slider that takes the command line's place, and the cards under it.

import { alarmRows, foldKey, severity, unacknowledged } from "./alarms.js";
import { routes } from "./desk.js";
import { card, choice, h, row } from "./dom.js";
import { foldedAlarms } from "./folding.js";
import { inspector } from "./inspector.js";
import { leavePast, microseconds } from "./past.js";
import { change, isLive, state } from "./state.js";
import { shown, t, timeText, worded } from "./texts.js";

const MINUTE = 60e6;
const SPANS = {
  ten_minutes: 10 * MINUTE,
  an_hour: 60 * MINUTE,
  a_day: 1440 * MINUTE,
  all: Infinity,
};
const SPEEDS = [1, 5, 20, 60];
let span = "ten_minutes";
let reach = null; // the stretch of time under the slider

export const playback = () => [inspector(), routes(), alarmsThen(), eventsThen()];

export function pastBanner() {
  const { moment, error } = state.past;
  const waiting = foldedAlarms(unacknowledged()).length;
  const notes = [
    error,
    moment?.gap && t(`gap_${moment.gap}`),
    moment?.other_logic && t("other_logic"),
    waiting > 0 && `▲ ${t("alarms_now", waiting)}`,
  ];
  const time = moment ? timeText(moment.at / 1000, true) : "…";
  return h("p.past", null, [t("past", time), ...notes.filter(Boolean)].join(" · "));
}

export function slider() {
  const { past } = state;
  const back = h("button.notice", { id: "to-now", onclick: leavePast }, t("to_now"));
  if (!past.moment?.first) return back;
  const { from, to } = stretch(past);
  const jump = (at) => {
    past.pause();
    past.goTo(at);
  };
  const key = (name, sign, onclick, disabled) =>
    h(
      "button",
      { "data-key": name, title: t(name), "aria-label": t(name), onclick, disabled },
      sign,
    );
  const { before, after } = past.moment;
  return [
    key("step_back", "|◀", () => jump(before), !before || before < past.moment.first),
    past.isPlaying
      ? key("pause_playback", "❚❚", () => past.pause())
      : key("play", "▶", () => past.play(), !after),
    key("step_on", "▶|", () => jump(after), !after),
    choice(
      t("playback_speed"),
      SPEEDS.map((speed) => [String(speed), `×${speed}`]),
      String(past.speed),
      (speed) => (past.speed = Number(speed)),
    ),
    h("time.quiet", null, timeText(from / 1000)),
    h("input", {
      id: "slider",
      type: "range",
      "aria-label": t("time"),
      "aria-valuetext": timeText(past.at / 1000),
      max: Math.ceil((to - from) / 1000),
      step: "any",
      value: (past.at - from) / 1000,
      oninput: (event) => jump(Math.min(to, from + event.target.value * 1000)),
    }),
    h("time.quiet", null, timeText(to / 1000)),
    choice(
      t("span"),
      Object.keys(SPANS).map((name) => [name, t(`span_${name}`)]),
      span,
      (name) => {
        [span, reach] = [name, null];
        change();
      },
    ),
    h("input", {
      type: "datetime-local",
      step: 1,
      "aria-label": t("go_to"),
      title: t("go_to"),
      onchange: ({ target }) => target.value && jump(new Date(target.value) * 1000),
    }),
    back,
  ];
}

/** It stays put under the pointer, and moves only when the time leaves it. */
function stretch(past) {
  const { first, last } = past.moment;
  const at = Math.max(first, Math.min(past.at, last));
  if (reach?.past !== past || at < reach.from || at > reach.to) {
    const to = Math.min(last, Math.max(at + SPANS[span] / 2, first + SPANS[span]));
    reach = { past, from: Math.max(first, to - SPANS[span]), to };
  }
  return reach;
}

function alarmsThen() {
  const alarms = Object.entries(state.past.moment?.alarms ?? {}).map(([id, raised_at]) => ({
    ...(state.station.alarms[id] ?? { text_en: id, text_it: id }), // other logic had other alarms
    ...{ id, raised_at, active: true, acknowledged: true },
  }));
  const rows = alarmRows(alarms, (alarm, consequences) => [
    severity(alarm, consequences, false),
    [
      worded(alarm),
      h("small", null, alarm.raised_at && timeText(alarm.raised_at), foldKey(alarm, consequences)),
    ],
  ]);
  const none = isLive() ? h("p.quiet", null, t("no_alarms")) : h("p.bad", null, t("bad_quality"));
  return card("alarms-then", t("alarms_then"), rows.length ? list(rows) : none);
}

function eventsThen() {
  const rows = (state.past.moment?.events ?? []).map((event) => {
    const { subject, value, detail } = shown(event);
    const onclick = () => state.past.goTo(microseconds(event.time));
    return row(
      { "data-key": event.id, class: event.value === "refused" && "refused" },
      h("button.link", { onclick }, timeText(event.time)),
      [`${event.kind === "alarm" ? detail : subject}: ${value}`, event.user && ` (${event.user})`],
    );
  });
  return card("events-then", t("events_then"), list(rows));
}

const list = (rows) => h("table", null, h("tbody", null, rows));
