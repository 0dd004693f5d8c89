// An exercise: the trainer's strip under the header, the trainee's view, and the debrief.

import { post, repeated } from "./api.js";
import { ask, closeDialog } from "./commands.js";
import { card, choice, h, render, row, table } from "./dom.js";
import { localDeviceOf } from "./instructor.js";
import { change, state } from "./state.js";
import { t, titleOf } from "./texts.js";
import { drawTrainNumbers } from "./train_numbers.js";

const MARKS = { good: "✓", bad: "✗" };
const askBriefing = repeated("exercise/briefing", Infinity);
const askNow = repeated("exercise/now", 150);
const askDebrief = repeated("exercise/debrief", Infinity);
let latest = null; // it outlasts a change of question, so that nothing flickers

/** Whether the page has this view now. Other views are none of its business. */
export const exerciseAllows = (view) =>
  ({ exercise: state.session.exercise, debrief: Boolean(latest?.over) })[view] ?? true;

export function drawExercise() {
  if (!state.session.exercise) return;
  const [briefing, { result }] = [askBriefing().result, askNow({ element: state.selected ?? "" })];
  if (result && !latest && !location.hash) location.hash = result.over ? "debrief" : "exercise";
  if (result?.over && latest && !latest.over) location.hash = "debrief";
  latest = result ?? latest;
  if (!latest) return;
  state.clockMs = latest.time_ms;
  drawTrainNumbers(state.past ? [] : latest.numbers);
  if (!briefing) return;
  state.station.description = briefing.title; // the station's own is in one language only
  render(document.getElementById("lesson"), strip(briefing));
}

function strip({ title, speeds, end }) {
  const { begun, paused, skipping, speed, over, messages } = latest;
  const [message] = messages;
  const keyText = !paused ? `❚❚ ${t("pause")}` : `▶ ${t(begun ? "go_on" : "begin")}`;
  return [
    h("b", null, title),
    !over && [
      h(
        "button",
        { id: "pause", "data-paused": paused, onclick: () => tell("pace", { paused: !paused }) },
        keyText,
      ),
      choice(
        t("speed"),
        [...new Set([...speeds, speed])].map((times) => [String(times), `${times}×`]),
        String(speed),
        (times) => tell("pace", { speed: Number(times) }),
      ),
      h(
        "button",
        { id: "skip", title: t("skip_hint"), disabled: skipping, onclick: () => tell("skip") },
        `▶▶ ${t("skip")}`,
      ),
    ],
    h(
      "p",
      { id: "news", role: "status", title: message?.text },
      message && [h("time", null, message.time), h("span", { "data-key": message.text }, message.text)],
    ),
    !over && h("button", { id: "finish", title: t("ends_at", end), onclick: askToFinish }, t("finish")),
  ];
}

function askToFinish() {
  const onclick = () => {
    closeDialog();
    tell("finish");
  };
  ask(t("finish_now"), h("button.danger", { id: "finish-now", onclick }, t("finish")));
}

function tell(what, body) {
  return post(`exercise/${what}`, body).catch((error) => answer("unanswered", error.message));
}

function answer(outcome, reason) {
  change({ answer: { command: t("exercise"), outcome, reasons: [reason], elements: [] } });
}

export function exercise() {
  const briefing = askBriefing().result;
  if (!briefing || !latest) return card("briefing", t("exercise"));
  return [
    localDeviceOf(state.selected) ?? [briefingCard(briefing), timetable(briefing.timetable)],
    telephone(),
    card(
      "messages",
      t("messages"),
      h(
        "table",
        null,
        latest.messages.map(({ time, text }) => row(null, h("time", null, time), sentence(text))),
      ),
    ),
  ];
}

const sentence = (text) => h("p.sentence", null, text);

function briefingCard({ briefing, goals }) {
  return card(
    "briefing",
    t("briefing"),
    briefing.split("\n").filter(Boolean).map(sentence),
    h("h3", null, goals.title),
    h(
      "ul",
      null,
      goals.rows.map(({ cells }) => h("li", null, sentence(cells[0]))),
    ),
  );
}

function timetable({ title, headings, rows }) {
  const trainRow = ({ cells }) => {
    const { done, missed, late } = latest.progress[cells[0]];
    const marks = [late && `+${late}`, done && MARKS[missed ? "bad" : "good"]].filter(Boolean);
    const progress = h("span", { class: (late || missed) && "refused" }, marks.join(" "));
    return row({ "data-key": cells[0], class: done && "quiet" }, ...cells, progress);
  };
  return card("timetable", title, table([...headings, ""], rows.map(trainRow)));
}

function telephone() {
  const keysFor = (element) => latest.calls.filter((call) => call.element === element).map(callKey);
  const party = (name, keys) => h("div.keys", { "data-key": name }, h("b", null, name), keys);
  const about = state.selected && keysFor(state.selected);
  return card(
    "telephone",
    t("telephone"),
    about?.length ? party(titleOf(state.selected), about) : h("p.quiet", null, t("telephone_hint")),
    latest.numbers.map(({ name }) => party(name, keysFor(`vehicle.${name}`))),
    !state.selected && party(t("station"), keysFor("station")),
  );
}

function callKey({ text, label }) {
  const onclick = async () => {
    const reply = await tell("call", { text });
    if (reply?.done) change({ answer: null });
    else if (reply) answer("refused", reply.message);
  };
  return h("button", { "data-key": text, disabled: latest.over, onclick }, label);
}

export function debrief() {
  const { result, error } = askDebrief();
  if (!result) return card("debrief", t("debrief"), h("p.bad", null, error));
  return card(
    "debrief",
    `${t("debrief")}: ${result.verdict}`,
    h("div.sheets", null, result.sheets.map(sheet)),
    h("p.quiet", null, `${t("exercise")} ${result.run}`),
  );
}

function sheet({ name, title, headings, rows }) {
  const line = ({ cells, mark }) => row({ "data-mark": mark }, MARKS[mark] ?? "", ...cells);
  return h(
    "section",
    { id: `sheet-${name}` },
    h("h3", null, title),
    rows.length
      ? table(headings.length ? ["", ...headings] : [], rows.map(line))
      : h("p.quiet", null, t("none")),
  );
}
