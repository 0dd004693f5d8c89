// Choosing things on the diagram: an origin and then a destination ask for a route.

import { ask, closeDialog, commandOf, give, mayGive } from "./commands.js";
import { drawn, mark } from "./diagram.js";
import { h } from "./dom.js";
import { change, state } from "./state.js";
import { t } from "./texts.js";
import { reveal } from "./viewport.js";

const ORIGIN_MS = 15000; // a forgotten origin must not turn a later click into a route
let lapse;

export const routesFrom = (element) =>
  state.station.routes.filter((route) => route.origin === element && !route.automatic);

export function choose(element, maySetRoutes = true) {
  const routes = routesFrom(state.origin).filter((route) => route.destination === element);
  clearTimeout(lapse);
  if (routes.length && maySetRoutes) {
    change({ origin: null });
    if (routes.length === 1) set(routes[0]);
    else ask(t("which_route"), h("div.choices", null, routes.map(routeChoice)));
    return;
  }
  const isOrigin =
    maySetRoutes && mayGive("route") && element !== state.origin && routesFrom(element).length;
  change({ selected: element, origin: isOrigin ? element : null, answer: null });
  lapse = setTimeout(() => change({ origin: null }), ORIGIN_MS);
}

/** Select an element from a list, and show where it is. */
export function find(element) {
  change({ selected: element, origin: null });
  reveal(drawn.get(element));
}

export function markDiagram() {
  mark("data-chosen", [state.selected]);
  mark(
    "data-destination",
    routesFrom(state.origin).map((route) => route.destination),
  );
  mark("data-refused", state.answer?.elements.flatMap(drawnAs) ?? []);
}

/** A route is not drawn, so its signal stands for it. */
function drawnAs(element) {
  const route = state.station.routes.find((candidate) => `route.${candidate.id}` === element);
  return route ? route.origin : element;
}

const set = (route) => give(commandOf(`route ${route.id}`));

function routeChoice(route) {
  const onclick = () => {
    closeDialog();
    set(route);
  };
  const lie = route.settings.map(([name, position]) => `${name} ${t(position)}`).join(", ");
  return h(
    "button",
    { "data-key": route.id, onclick },
    h("b", null, route.id),
    ` ${t(route.kind)}`,
    h("small", null, lie),
  );
}
