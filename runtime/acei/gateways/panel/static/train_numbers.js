// Each train's number, on the section that its head is in. It steps on as the train does.

import { drawn } from "./diagram.js";
import { render, svg } from "./dom.js";

const LETTER_WIDTH = 7.3;
const HEIGHT = 15;
let layer;

export function drawTrainNumbers(numbers) {
  layer ??= document.querySelector("#viewport svg").appendChild(svg("g.train-numbers"));
  const shown = numbers.filter(({ element }) => drawn.has(element));
  const plates = shown.map(({ name, kind, element }, index) => {
    const { x, y } = placeOf(element);
    const before = shown.slice(0, index).filter((other) => other.element === element).length;
    const width = name.length * LETTER_WIDTH + 8;
    return svg(
      "g",
      {
        "data-train": name,
        "data-on": element,
        "data-kind": kind,
        transform: `translate(${x} ${y + before * (HEIGHT + 1)})`,
      },
      svg("rect", { x: -width / 2, y: -HEIGHT / 2, width, height: HEIGHT, rx: 2 }),
      svg("text", {}, name),
    );
  });
  render(layer, plates);
}

/** The middle of the longest lit stroke of a section, or a place under a line's name. */
function placeOf(element) {
  const group = drawn.get(element);
  const lit = [...group.querySelectorAll(".track:not(.aside)")];
  const [path] = lit.sort((one, other) => other.getTotalLength() - one.getTotalLength());
  if (path) return path.getPointAtLength(path.getTotalLength() / 2);
  const { x, y, width, height } = group.getBBox();
  return { x: x + width / 2, y: y + height + HEIGHT / 2 };
}
