// The journal, newest first.

import { repeated } from "./api.js";
import { card, choice, h, row, table } from "./dom.js";
import { microseconds, openPast } from "./past.js";
import { change } from "./state.js";
import { shown, t, timeText } from "./texts.js";

const KINDS = ["command", "alarm", "input", "output", "indication", "system"];
const SOURCES = ["local", "dco", "neighbour"];
const LIMIT = 200;
const search = repeated("journal", 1500);
const filter = { kind: "", text: "", since: "", until: "" };

export function journal() {
  const query = Object.fromEntries(Object.entries(filter).filter(([, value]) => value));
  for (const end of ["since", "until"].filter((name) => query[name])) {
    query[end] = new Date(query[end]).toJSON();
  }
  const { result, error } = search({ ...query, limit: LIMIT });
  const headings = ["time", "scan", "kind", "subject", "value", "user", "reason", "detail"];
  return card(
    "journal",
    t("journal"),
    h(
      "div.filters",
      null,
      choice(
        t("kind"),
        [["", t("every_kind")], ...KINDS.map((kind) => [kind, t(kind)])],
        filter.kind,
        setter("kind"),
      ),
      field("text", "containing", "search"),
      field("since", "since", "datetime-local"),
      field("until", "until", "datetime-local"),
    ),
    table(
      headings.map((name) => t(name)),
      result?.map(eventRow),
    ),
    error && h("p.bad", null, error),
    result?.length === 0 && h("p.quiet", null, t("nothing_found")),
    result?.length === LIMIT && h("p.quiet", null, t("only_some", LIMIT)),
  );
}

const setter = (name) => (value) => {
  filter[name] = value;
  change();
};

function field(name, label, type) {
  const oninput = (event) => setter(name)(event.target.value);
  return h(
    "label",
    null,
    t(label),
    h("input", { type, name, oninput, value: filter[name], maxlength: 200 }),
  );
}

function eventRow(event) {
  const { subject, value, detail } = shown(event);
  const source = SOURCES.includes(event.source) ? t(`source_${event.source}`) : event.source;
  return row(
    { class: event.value === "refused" && "refused" },
    h(
      "button.link",
      { title: t("play_back_from"), onclick: () => openPast(microseconds(event.time)) },
      h("time", { datetime: event.time }, timeText(event.time, true)),
    ),
    String(event.scan),
    t(event.kind),
    subject,
    event.good ? String(value) : h("span.bad", null, `? ${value}`),
    source && event.user ? `${event.user} (${source})` : event.user || source,
    event.reason,
    detail,
  );
}
