// Draws a relay circuit: the feed on the left, then its contacts, then the coil.
//
// Each part is laid out as a box with a way in on its left side and a way out on its right. A series
// that is too long for the page goes on in a further row, so a circuit only ever grows downwards.

import { svg } from "./dom.js";
import { t } from "./texts.js";

const CHARACTER = 6.7;
const ROW = 44; // two lines of name, and the contact under them
const WIRE_AT = 36;
const BUS = 12;
const RETURN = 10; // room for the wire that goes back to the start of a further row
const COIL = 26;

/** Each rung is `{network, up, label}`. `follow` is called with the name of a chosen contact. */
export function ladder(rungs, width, follow) {
  const labelWidth = Math.max(...rungs.map(({ label }) => label.length)) * CHARACTER;
  const room = width - labelWidth - COIL - 5 * BUS;
  const boxes = rungs.map(({ network }) => layOut(network, room));
  const coilAt = Math.max(...boxes.map((box) => box.width)) + 3 * BUS;
  let [top, lastFeed] = [0, 0];
  const drawn = rungs.map(({ network, up, label }, number) => {
    const box = boxes[number];
    const flow = { isLive: network.closed, isStopped: !network.closed, follow };
    const [enters, leaves] = [top + box.enters, top + box.leaves];
    const parts = [
      wire(`M2 ${enters}H${BUS}M${BUS + box.width} ${leaves}H${coilAt}`, flow),
      box.draw(BUS, top, flow),
      coil(coilAt, leaves, up, label),
    ];
    [top, lastFeed] = [top + box.height, enters];
    return parts;
  });
  const feed = svg("path.feed", { d: `M2 ${WIRE_AT - 12}V${lastFeed + 12}` });
  return svg("svg.ladder", { width, height: top + 8, role: "group" }, feed, drawn);
}

const wire = (d, { isLive }) => svg("path.wire", { d, "data-live": isLive });

function coil(x, y, up, label) {
  return svg(
    "g.coil",
    { "data-up": String(up) },
    svg("circle", { cx: x + COIL / 2, cy: y, r: COIL / 2 }),
    svg("text.sign", { x: x + COIL / 2, y }, up ? "↑" : "↓"),
    svg("text", { x: x + COIL + 6, y }, label),
  );
}

function layOut(part, room) {
  const box = !part.parts?.length ? single(part) : (part.series ? series : parallel)(part, room);
  // Current runs only where the whole way is closed, and is stopped only by what is open throughout.
  const draw = (x, y, flow) =>
    box.draw(x, y, {
      ...flow,
      isLive: flow.isLive && part.closed,
      isStopped: flow.isStopped && !part.closed,
    });
  return { ...box, draw };
}

function single(part) {
  const lines = linesOf(part);
  const width = Math.max(56, ...lines.map((line) => line.length * CHARACTER + 16));
  const draw = (x, y, flow) => {
    const [middle, level] = [x + width / 2, y + WIRE_AT];
    const [from, to] = [middle - 11, middle + 11];
    const symbol = [
      svg("rect", { x: x + 2, y: y + 1, width: width - 4, height: ROW - 1, rx: 3 }),
      wire(`M${x} ${level}H${from}M${to} ${level}H${x + width}`, flow),
      svg("path.blade", { d: `M${from} ${level}L${to} ${part.closed ? level : level - 9}` }),
      [from, to].map((cx) => svg("circle", { cx, cy: level, r: 2.2 })),
      lines.map((line, row) => svg("text", { x: middle, y: y + 8 + 12 * row }, line)),
    ];
    const marks = {
      "data-closed": String(part.closed),
      "data-live": flow.isLive,
      "data-stops": flow.isStopped,
    };
    if (!part.name) return svg("g.contact", marks, symbol);
    const onclick = () => flow.follow(part.name);
    const link = { href: "#logic", onclick, "data-key": part.name, ...marks };
    return svg("a.contact", link, svg("title", null, titleOf(part)), symbol);
  };
  return { width, height: ROW, enters: WIRE_AT, leaves: WIRE_AT, draw };
}

function linesOf({ name, key, back, previous, closed }) {
  if (!name) return ["", t(closed ? "always" : "never")];
  const cut = name.startsWith("accepted.") ? name.indexOf(".") : name.lastIndexOf(".");
  const [owner, own] = key ? [t("desk_key"), key] : [name.slice(0, cut), name.slice(cut + 1)];
  return [owner, `${back ? "↓" : "↑"}${own}${previous ? "′" : ""}`];
}

function titleOf({ name, back, previous, closed, says }) {
  const kind = t(back ? "back_contact" : "front_contact", name);
  const lines = [`${kind}: ${t(closed ? "contact_closed" : "contact_open")}`];
  return [...lines, previous && t("one_scan_late"), says].filter(Boolean).join("\n");
}

function parallel({ parts }, room) {
  const boxes = parts.map((part) => layOut(part, room - 2 * BUS));
  const width = Math.max(...boxes.map((box) => box.width)) + 2 * BUS;
  let height = 0;
  const tops = boxes.map((box) => (height += box.height) - box.height);
  const [{ enters, leaves }] = boxes;
  const draw = (x, y, flow) => {
    const [left, right] = [x + BUS / 2, x + width - BUS / 2];
    const ways = boxes.map((box, number) => {
      const top = y + tops[number];
      const d =
        `M${x} ${y + enters}H${left}V${top + box.enters}H${x + BUS}` +
        `M${x + BUS + box.width} ${top + box.leaves}H${right}V${y + leaves}H${x + width}`;
      return { d, isLive: flow.isLive && parts[number].closed };
    });
    return [
      // The branches share their buses, so the live ones go on top.
      ways.toSorted((one, other) => one.isLive - other.isLive).map((way) => wire(way.d, way)),
      boxes.map((box, number) => box.draw(x + BUS, y + tops[number], flow)),
    ];
  };
  return { width, height, enters, leaves, draw };
}

function series({ parts }, room) {
  const rows = rowsOf(
    parts.map((part) => layOut(part, room - 2 * RETURN)),
    room - 2 * RETURN,
  );
  const margin = rows.length > 1 ? RETURN : 0;
  const width = Math.max(...rows.map((row) => row.width)) + 2 * margin;
  let height = -RETURN;
  const tops = rows.map((row) => (height += RETURN + row.height) - row.height);
  const leaves = tops.at(-1) + rows.at(-1).leaves;
  const draw = (x, y, flow) => {
    let d = `M${x} ${y + rows[0].enters}`;
    const drawn = rows.map((row, number) => {
      const top = y + tops[number];
      if (number > 0) d += `h${RETURN / 2}V${top - RETURN / 2}H${x + RETURN / 2}`;
      let left = x + margin;
      return row.boxes.map(({ box, down }) => {
        d += `V${top + down + box.enters}H${left}M${left + box.width} ${top + down + box.leaves}`;
        return box.draw((left += box.width) - box.width, top + down, flow);
      });
    });
    return [wire(`${d}H${x + width}`, flow), drawn];
  };
  return { width, height, enters: rows[0].enters, leaves, draw };
}

/** As many boxes to a row as fit, each entered at the level at which the one before is left. */
function rowsOf(boxes, room) {
  const rows = [];
  for (const box of boxes) {
    if (!rows.length || rows.at(-1).width + box.width > room) {
      rows.push({ boxes: [], width: 0, height: 0, enters: box.enters, leaves: box.enters });
    }
    const row = rows.at(-1);
    const down = row.leaves - box.enters;
    row.boxes.push({ box, down });
    row.width += box.width;
    row.height = Math.max(row.height, down + box.height);
    row.leaves = down + box.leaves;
  }
  return rows;
}
