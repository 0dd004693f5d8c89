// Starts the page: the login if there is one, then the diagram, the views and the live link.

import { alarmPage, unacknowledged } from "./alarms.js";
import { get, post } from "./api.js";
import { startBell } from "./bell.js";
import { commandLine, completions, desk } from "./desk.js";
import { diagnostics } from "./diagnostics.js";
import { adopt, light, noteChanges } from "./diagram.js";
import { form, h, render } from "./dom.js";
import { debrief, drawExercise, exercise, exerciseAllows } from "./exercise.js";
import { foldedAlarms } from "./folding.js";
import { banner, header, languageChoice } from "./header.js";
import { instructor } from "./instructor.js";
import { journal } from "./journal.js";
import { connect } from "./link.js";
import { logic, openCircuit } from "./logic.js";
import { neighbour } from "./neighbour.js";
import { followPast } from "./past.js";
import { pastBanner, playback, slider } from "./playback.js";
import { choose, markDiagram } from "./routing.js";
import { change, isLive, onChange, state } from "./state.js";
import { setLanguage, t } from "./texts.js";
import { drawZoomKeys, showDiagram } from "./viewport.js";

const RETRY_MS = 2000;
const VIEWS = {
  desk,
  exercise,
  debrief,
  alarms: alarmPage,
  journal,
  playback,
  logic,
  diagnostics,
  instructor,
  neighbour,
};
const part = (id) => document.getElementById(id);

const viewNames = () =>
  Object.keys(VIEWS).filter(exerciseAllows).filter((name) => name !== "instructor" || state.station.simulated);
const currentView = () => viewNames().find((name) => location.hash === `#${name}`) ?? "desk";

function draw() {
  const view = currentView();
  followPast(view);
  document.body.dataset.view = view;
  document.body.classList.toggle("past", Boolean(state.past));
  document.body.classList.toggle("stale", !isLive());
  document.title = `${unacknowledged().length ? "▲ " : ""}${state.station.name} · Quadro Luminoso`;
  // These come first, so that a fault in any view cannot leave an old picture standing.
  render(part("banner"), banner(), state.past && pastBanner());
  light();
  markDiagram();
  drawExercise();
  render(part("header"), header());
  render(part("console"), state.past ? slider() : commandLine());
  render(
    part("tabs"),
    viewNames().map((name) => tab(name, name === view)),
  );
  render(part("view"), VIEWS[view]());
  drawZoomKeys();
}

function tab(name, isCurrent) {
  const count = name === "alarms" && foldedAlarms().length;
  return h(
    "a",
    { href: `#${name}`, "aria-current": isCurrent && "page" },
    t(name),
    count > 0 && h("span.count", { class: unacknowledged().length > 0 && "urgent" }, String(count)),
  );
}

function onElement(element) {
  choose(element, !["instructor", "logic"].includes(currentView()));
  if (currentView() === "logic" && state.tagsOf.has(element)) openCircuit(element);
}

function onKey(event) {
  if (part("dialog").open) return;
  if (event.key === "Escape") choose(null);
  if (event.key === "/" && !event.target.closest("input, select")) {
    event.preventDefault();
    part("command")?.focus();
  }
}

function askForLogin() {
  let refusal = "";
  const submit = (fields) =>
    post("login", fields).then(
      () => location.reload(),
      (error) => {
        refusal = error.message;
        change();
      },
    );
  onChange(() =>
    render(
      part("view"),
      form(
        { id: "login", class: "card" },
        submit,
        h("h1", null, "Quadro Luminoso"),
        h(
          "label",
          null,
          t("user"),
          h("input", { name: "name", required: true, autofocus: true, autocomplete: "username" }),
        ),
        h(
          "label",
          null,
          t("password"),
          h("input", {
            name: "password",
            type: "password",
            required: true,
            autocomplete: "current-password",
          }),
        ),
        h("p.refused", { role: "alert" }, refusal),
        h("div.keys", null, h("button", null, t("log_in")), languageChoice()),
      ),
    ),
  );
  document.body.dataset.view = "login";
  render(part("banner"));
  change();
}

async function start() {
  const session = await get("session");
  setLanguage(localStorage.getItem("acei.language"), session.language, ...navigator.languages);
  if (!session.user) return askForLogin();
  const [station, drawing] = await Promise.all([get("station"), get("diagram.svg")]);
  station.commands = new Map(station.commands.map((command) => [command.text, command]));
  Object.assign(state, { session, station, role: session.user.role });
  const svg = new DOMParser().parseFromString(drawing, "image/svg+xml").documentElement;
  adopt(svg);
  part("board").hidden = false;
  showDiagram(svg, onElement);
  document.body.append(completions());
  onChange(draw);
  addEventListener("hashchange", () => change({ origin: null }));
  addEventListener("keydown", onKey);
  part("tabs").addEventListener("click", () => document.body.classList.remove("diagram-only"));
  // All lamps flash on one beat: flashing together and flashing in turn are different aspects.
  addEventListener("animationstart", ({ target }) =>
    target.getAnimations().forEach((a) => (a.startTime = 0)),
  );
  setInterval(change, 1000);
  startBell();
  connect(noteChanges);
  change();
}

function keepTrying() {
  start().catch((error) => {
    render(part("banner"), h("p.lost", null, `▲ ${t("link_lost")} (${error.message})`));
    setTimeout(keepTrying, RETRY_MS);
  });
}

keepTrying();
