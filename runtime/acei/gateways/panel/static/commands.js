// Gives commands. Whether one is allowed is for the interlocking to say, never for the page.

import { get, post } from "./api.js";
import { form, h, render } from "./dom.js";
import { change, isLive, now, state, tabulated, valueOf } from "./state.js";
import { commandText, t, worded } from "./texts.js";

const dialog = document.getElementById("dialog");
const LONGEST_REASON = 500;

export const commandOf = (text) => state.station.commands.get(text);

/** With no current picture only `stop` is offered, since it can never do harm. */
export function mayGive(text) {
  if (state.past) return false;
  const verb = text.split(" ")[0];
  return (isLive() || verb === "stop") && state.station.rights[state.role].includes(verb);
}

/** A key on the desk, or nothing where the station has no such command. */
export function key(text, label, attributes) {
  const command = commandOf(text);
  if (!command || state.past) return null;
  return h(
    "button",
    {
      "data-key": text,
      class: command.counter && "sealed",
      title: titleFor(command),
      disabled: !mayGive(text),
      onclick: () => give(command),
      ...attributes,
    },
    label,
    command.counter && h("span.count", null, counterText(command)),
  );
}

export function give(command) {
  if (state.past) return;
  if (command.counter || command.duties.length) confirm(command);
  else send(command.text);
}

export async function giveTyped(text) {
  try {
    const command = await get("command", { text });
    if (command) give(command);
    else send(text);
  } catch (error) {
    change({
      answer: { command: text, outcome: "refused", reasons: [error.message], elements: [] },
    });
  }
}

export async function send(text, reason = null) {
  if (state.past) return null; // as when the page went there while a typed command was looked up
  const role = state.session.login ? {} : { role: state.role };
  let answer;
  try {
    answer = await post("command", { text, reason, ...role });
    answer.outcome = answer.accepted ? "accepted" : "refused";
  } catch (error) {
    const command = commandText(text);
    answer = { command, outcome: "unanswered", reasons: [error.message], elements: [] };
  }
  change({ answer: { ...answer, time: now() } });
  return answer;
}

export function ask(title, ...children) {
  const back = h("button.back", { type: "button", onclick: () => dialog.close() }, t("go_back"));
  dialog.replaceChildren();
  render(dialog, h("h2", { id: "dialog-title" }, title), children, back);
  if (!dialog.open) dialog.showModal();
  (dialog.querySelector("input") ?? back).focus();
}

export const closeDialog = () => dialog.close();

const titleFor = ({ counter, text }) =>
  counter ? `${t("sealed_key")}: ${commandText(text)}` : commandText(text);

const counterText = (command) => String(valueOf(command.counter) ?? 0).padStart(3, "0");

/** A sealed key takes two steps: a reason breaks the seal, and only then can it be operated. */
function confirm(command, reason = null) {
  const title = titleFor(command);
  const facts = [
    command.counter && h("p.counter", null, t("counter", counterText(command))),
    ["tld", "trcb"].includes(command.text) &&
      h("p", null, `${t("tabulator")}: ${tabulated() ?? t("none")}`),
    command.duties.length > 0 && [
      h("h3", null, t("duties")),
      h(
        "ul.duties",
        null,
        command.duties.map((d) => h("li", null, worded(d), h("small", null, d.rule))),
      ),
    ],
  ];
  if (command.counter && reason === null) {
    const field = { name: "reason", required: true, pattern: ".*\\S.*", maxlength: LONGEST_REASON };
    ask(
      title,
      facts,
      form(
        null,
        (fields) => confirm(command, fields.reason.trim()),
        h("label", null, t("reason"), h("input", { ...field, autocomplete: "off" })),
        h("button.sealed", null, t("break_seal")),
      ),
    );
    return;
  }
  // A double click on the first step must not carry through to this one.
  const operate = (event) => {
    if (event.detail > 1) return;
    dialog.close();
    send(command.text, reason);
  };
  ask(
    title,
    facts,
    reason && h("p.reason", null, `${t("reason")}: `, h("q", null, reason)),
    h("p", null, t("confirm_duties")),
    h(
      "button.danger",
      { id: "operate", onclick: operate },
      t("operate", commandText(command.text)),
    ),
  );
}
