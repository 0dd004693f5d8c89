// The open alarms, and their acknowledgement.

import { mayGive, send } from "./commands.js";
import { card, h, lamp, row, table } from "./dom.js";
import { foldedAlarms } from "./folding.js";
import { find } from "./routing.js";
import { change, isLive, openAlarms, state } from "./state.js";
import { captionOf, t, timeText, titleOf, worded } from "./texts.js";

const SEVERITIES = ["critical", "major", "minor"];

export const unacknowledged = () => openAlarms().filter((alarm) => !alarm.acknowledged);

const unfolded = new Set(); // the ids of the causes whose consequences are shown

/** The short list, beside other things. */
export function alarmCard() {
  const rows = alarmRows(openAlarms(), (alarm, consequences) => [
    severity(alarm, consequences, false),
    [
      text(alarm),
      h(
        "small",
        null,
        timeText(alarm.raised_at),
        !alarm.active && ` · ${t("cleared")}`,
        " ",
        foldKey(alarm, consequences),
      ),
    ],
    acknowledgeKey([alarm, ...consequences]) || "✓",
  ]);
  return card("alarms", t("alarms"), listed(rows, h("table", null, h("tbody", null, rows))));
}

export function alarmPage() {
  const rows = alarmRows(openAlarms(), (alarm, consequences) => [
    severity(alarm, consequences, true),
    timeText(alarm.raised_at),
    [text(alarm), foldKey(alarm, consequences)],
    titleOf(alarm.element),
    alarm.track && captionOf(`track.${alarm.track}`),
    alarm.active
      ? t(alarm.chattering ? "chattering" : "active")
      : `${t("cleared")} ${timeText(alarm.cleared_at)}`,
    acknowledgeKey([alarm, ...consequences]) || [
      t("acknowledged_by", alarm.acknowledged_by),
      h("small", null, alarm.comment),
    ],
  ]);
  const headings = ["severity", "time", "alarm", "selection", "track", "state", "acknowledge"];
  return card(
    "alarm-list",
    t("alarms"),
    listed(
      rows,
      table(
        headings.map((name) => t(name)),
        rows,
      ),
    ),
  );
}

export function alarmRows(alarms, cells) {
  return foldedAlarms(alarms).flatMap(({ alarm, consequences }) => [
    row({ "data-key": alarm.id }, ...cells(alarm, consequences)),
    ...(unfolded.has(alarm.id) ? consequences : []).map((consequence) =>
      row({ "data-key": consequence.id, class: "consequence" }, ...cells(consequence, [])),
    ),
  ]);
}

export function foldKey({ id }, consequences) {
  const isOpen = unfolded.has(id);
  const onclick = () => {
    if (!unfolded.delete(id)) unfolded.add(id);
    change();
  };
  const label = `${isOpen ? "▾" : "▸"} ${t("consequences", consequences.length)}`;
  return (
    consequences.length > 0 &&
    h("button.link.fold", { onclick, "aria-expanded": String(isOpen) }, label)
  );
}

async function acknowledge(alarms) {
  for (const alarm of alarms) await send(`ack ${alarm.id}`);
}

function listed(rows, list) {
  const acknowledgeAll = () => acknowledge(unacknowledged());
  const all = { onclick: acknowledgeAll, disabled: !mayGive("ack"), "data-key": "ack-all" };
  return [
    h("p.bad", { hidden: isLive() }, t("last_heard")),
    rows.length ? list : isLive() && h("p.quiet", null, t("no_alarms")),
    unacknowledged().length > 1 && h("button", all, t("acknowledge_all")),
  ];
}

/** A folded row is as urgent as the most urgent alarm in it. */
export function severity(alarm, consequences, isLabelled) {
  const all = [alarm, ...consequences];
  const worst = SEVERITIES.find((name) => all.some((each) => each.severity === name));
  const colour = !alarm.active ? "white" : worst === "minor" ? "yellow" : "red";
  const lit = all.every((each) => each.acknowledged) ? colour : `${colour}_flashing`;
  return lamp(isLive() ? lit : "unknown", isLabelled ? t(worst) : "", { title: t(worst) });
}

function text(alarm) {
  const isKnown = state.tagsOf.has(alarm.element);
  return isKnown
    ? h("button.link", { onclick: () => find(alarm.element) }, worded(alarm))
    : worded(alarm);
}

/** Nothing where all are acknowledged already. */
function acknowledgeKey(alarms) {
  const waiting = alarms.filter((alarm) => !alarm.acknowledged);
  const attributes = { onclick: () => acknowledge(waiting), disabled: !mayGive("ack") };
  const count = waiting.length > 1 && h("span.count", null, String(waiting.length));
  return waiting.length > 0 && h("button.acknowledge", attributes, t("acknowledge"), count);
}
