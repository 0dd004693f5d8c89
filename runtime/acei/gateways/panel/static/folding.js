// One cause is one row: alarms that came with it, and follow from it, are folded under it.
// This changes only the list. Every alarm is still raised, rung and journalled by itself.

import { openAlarms } from "./state.js";

const TOGETHER_MS = 10000; // inputs have their own filters, so a consequence may even come first
const SUPPLIES = ["power_lost", "offline"]; // the more general first
const NEED_A_SUPPLY = [
  "offline",
  "dark",
  "detection_lost",
  "supply_lost",
  "boundary_lost",
  "fault",
];

const causeOf = (alarm) => alarm.id.slice(alarm.id.lastIndexOf(".") + 1);

/** The open alarms as {alarm, consequences}, the most urgent group first. */
export function foldedAlarms(alarms = openAlarms()) {
  const supplies = SUPPLIES.flatMap((cause) => alarms.filter((alarm) => causeOf(alarm) === cause));
  const directCause = (alarm) =>
    supplies.find((supply) => needs(alarm, supply) && goesWith(alarm, supply)) ??
    (causeOf(alarm) === "fault" &&
      alarms.find((other) => isOnTrack(other, alarm) && goesWith(alarm, other)));
  const groups = new Map();
  for (const alarm of alarms) {
    let root = alarm;
    for (let cause; (cause = directCause(root));) root = cause;
    if (!groups.has(root)) groups.set(root, { alarm: root, consequences: [] });
    if (root !== alarm) groups.get(root).consequences.push(alarm);
  }
  return [...groups.values()];
}

const needs = (alarm, supply) =>
  NEED_A_SUPPLY.includes(causeOf(alarm)) && causeOf(alarm) !== causeOf(supply);

const isOnTrack = (alarm, fault) =>
  fault.element === `track.${alarm.track}` && ["dark", "detection_lost"].includes(causeOf(alarm));

/** An alarm that outlasts its supposed cause is a fault of its own. */
function goesWith(alarm, cause) {
  const apartMs = Math.abs(new Date(alarm.raised_at) - new Date(cause.raised_at));
  return apartMs <= TOGETHER_MS && (cause.active || !alarm.active);
}
