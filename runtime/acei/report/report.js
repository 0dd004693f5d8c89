// Lights the chosen route on the diagram. The rest of the page needs no script.
"use strict";

const LEAST_SCALE = 0.7; // at which names can still be read
const part = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const routes = new Map(Object.entries(JSON.parse(part("routes").textContent)));
const drawn = new Map(all("[data-element]").map((group) => [group.dataset.element, group]));
const board = part("board");
const svg = board.firstChild;
const invitation = part("chosen").textContent;
let chosen = null;

function choose(name) {
  chosen = routes.has(name) ? name : null;
  for (const lit of all("[data-lit]", svg)) lit.removeAttribute("data-lit");
  for (const chip of all(".position text", svg)) chip.textContent = "";
  const rivals = new Set(chosen ? conflictsOf(chosen) : []);
  for (const row of all("[data-route]")) {
    row.toggleAttribute("data-chosen", row.dataset.route === chosen);
    row.toggleAttribute("data-conflicts", rivals.has(row.dataset.route));
  }
  part("chosen").textContent = chosen ? `Route ${chosen}` : invitation;
  document.body.classList.toggle("lit", chosen !== null);
  if (!chosen) return;
  const { ends, path, exit, beside } = routes.get(chosen);
  for (const section of beside) {
    for (const piece of all(".track", drawn.get(`section.${section}`))) piece.dataset.lit = "beside";
    light(`section.${section}`, "beside");
  }
  lightZone(exit, "exit", "exit-flank");
  lightZone(path, "path", "flank");
  for (const end of ends) light(end, "path");
  bringIntoView();
}

function conflictsOf(name) {
  const row = all("#conflicts [data-route]").find((row) => row.dataset.route === name);
  return row ? all("span", row).map((rival) => rival.textContent) : [];
}

function lightZone(zone, own, flank) {
  for (const section of zone.sections) {
    const pieces = all(".track", drawn.get(`section.${section}`));
    const runOver = pieces.filter((piece) => isRunOver(piece, zone));
    // An engineer's table may list a section that its points do not lead to.
    for (const piece of runOver.length ? runOver : pieces) piece.dataset.lit = own;
    light(`section.${section}`, own);
  }
  for (const [element, position] of Object.entries(zone.flanks)) light(element, flank, position);
  for (const [element, position] of Object.entries(zone.settings)) light(element, own, position);
}

function isRunOver(piece, zone) {
  const { stretch, lie } = piece.dataset;
  if (stretch) return zone.stretches.includes(Number(stretch));
  const legs = (lie?.split(" ") ?? []).map((leg) => leg.split(":"));
  return legs.every(([point, leg]) => zone.settings[`point.${point}`] === leg);
}

function light(element, role, position) {
  const group = drawn.get(element);
  group.dataset.lit = role;
  const chip = position && group.querySelector(".position text");
  if (chip) chip.textContent = position[0].toUpperCase();
}

function bringIntoView() {
  const boxes = all(".track[data-lit]:not([data-lit=beside])", svg).map((piece) => piece.getBoundingClientRect());
  if (!boxes.length) return;
  const frame = board.getBoundingClientRect();
  const offset = (from, to) =>
    (Math.min(...boxes.map((box) => box[from])) + Math.max(...boxes.map((box) => box[to]))) / 2 -
    (frame[from] + frame[to]) / 2;
  board.scrollBy(offset("left", "right"), offset("top", "bottom"));
}

function scale() {
  const { width, height } = svg.viewBox.baseVal;
  const room = parseFloat(getComputedStyle(board).maxHeight) || height;
  const fit = Math.min(1.2, board.clientWidth / width, (room - 2) / height);
  const isWhole = part("whole").getAttribute("aria-pressed") === "true";
  svg.style.width = `${Math.floor(width * (isWhole ? fit : Math.max(fit, LEAST_SCALE)))}px`;
  part("whole").hidden = fit >= LEAST_SCALE;
  const covered = part("diagram").offsetHeight;
  document.documentElement.style.setProperty("--under-diagram", `${covered}px`);
}

/** Each click on a signal goes on to the next of its routes. */
function nextFrom(element) {
  const names = [...routes.keys()].filter((name) => routes.get(name).ends[0] === element);
  return names[(names.indexOf(chosen) + 1) % names.length];
}

addEventListener("click", ({ target }) => {
  const name = target.closest("[data-route]")?.dataset.route;
  const signal = target.closest(".signal")?.dataset.element;
  if (name) choose(name === chosen ? null : name);
  if (signal) choose(nextFrom(signal));
});
addEventListener("keydown", ({ key }) => key === "Escape" && choose(null));
addEventListener("resize", scale);
part("whole").onclick = ({ target }) => {
  target.setAttribute("aria-pressed", String(target.getAttribute("aria-pressed") !== "true"));
  scale();
  bringIntoView();
};
document.body.classList.add("scripted");
scale();
