// The instructor's view of a simulated plant: trains, faults and the SO5 local devices.

import { post, repeated } from "./api.js";
import { card, choice, form, h, lamp, row } from "./dom.js";
import { find } from "./routing.js";
import { change, isLive, nameOf, now, state } from "./state.js";
import { language, t, titleOf, worded } from "./texts.js";

const askOffers = repeated("instructor/offers", Infinity);
const askPlant = repeated("instructor/view", 200);

export function instructor() {
  const [offers, plant] = [askOffers(), askPlant()];
  if (!offers.result || !plant.result) {
    return card("plant", t("instructor"), h("p.bad", null, offers.error ?? plant.error ?? ""));
  }
  return [trains, faults, localDevice].map((part) => part(offers.result, plant.result));
}

/** The local device of this element, if it is an SO5 point. */
export function localDeviceOf(element) {
  if (!state.tags.has(`${element}.key_in_tch`)) return null;
  const [offers, plant] = [askOffers().result, askPlant().result];
  return offers && plant ? localDevice(offers, plant) : null;
}

/** An action that was typed is answered under its own text, and a key under its label. */
async function perform(text, label = text) {
  const { done, message } = await post("instructor/action", { text }).catch((error) => ({
    done: false,
    message: error.message,
  }));
  const outcome = done ? "accepted" : "refused";
  change({
    answer: { command: label, outcome, reasons: [message], elements: [], time: now() },
  });
}

function action(text, label, attributes) {
  const disabled = !isLive() || state.role === "viewer";
  return h(
    "button",
    {
      "data-key": text,
      title: text,
      disabled,
      onclick: () => perform(text, language === "en" ? text : label),
      ...attributes,
    },
    label,
  );
}

function trains(offers, plant) {
  const entries = offers.filter((offer) => offer.action.startsWith("train from"));
  const example = t("action", nameOf(entries[0]?.element ?? "line.L"));
  const submit = ({ text }, element) => {
    perform(text);
    element.reset();
  };
  return card(
    "trains",
    t("trains"),
    h(
      "div.keys",
      null,
      entries.map((offer) => action(offer.action, t("train_from", nameOf(offer.element)))),
    ),
    h("table", null, h("tbody", null, plant.vehicles.map(vehicleRow))),
    plant.accidents.map((accident) => h("p.accident", null, `▲ ${accident.text}`)),
    form(
      { class: "wide" },
      submit,
      h("input", {
        name: "text",
        required: true,
        autocomplete: "off",
        placeholder: example,
        "aria-label": example,
      }),
    ),
    h("p.quiet", null, t("trains_gone", plant.trains_gone)),
  );
}

function vehicleRow(vehicle) {
  const { name, kind, sections, line, speed_kmh: speed } = vehicle;
  const order = (verb) => action(`${verb} ${name}`, t(`order_${verb}`));
  const orders =
    kind === "wagon"
      ? ["left", "right"].map((side) => action(`runaway ${name} ${side}`, t(`order_${side}`)))
      : [vehicle.state === "halted" ? "go" : "halt", "reverse", "pass"].map(order);
  const isOrderable = !["waiting", "wrecked"].includes(vehicle.state);
  return row(
    { "data-key": name },
    [
      h("b", null, name),
      ` ${t(vehicle.state)}`,
      h("small", null, `${Math.round(speed)} km/h · ${sections.at(-1) ?? line}`),
    ],
    h("div.keys", null, isOrderable && orders, order("remove")),
  );
}

function faults(offers, plant) {
  const own = offers.filter(
    (o) => o.element === (state.selected ?? "station") && !o.action.startsWith("device"),
  );
  const elements = [
    ...new Set(["station", ...offers.map((offer) => offer.element), state.selected ?? "station"]),
  ].sort();
  const offerKey = (offer) => {
    const isOn = plant.faults.includes(offer.action);
    return action(
      isOn ? offer.undo : offer.action,
      worded(offer),
      offer.undo ? { "aria-pressed": String(isOn) } : {},
    );
  };
  const inForce = offers.filter((offer) => plant.faults.includes(offer.action));
  const picker = choice(
    t("selection"),
    elements.map((e) => [e, titleOf(e)]),
    state.selected ?? "station",
    find,
  );
  return card(
    "faults",
    t("faults"),
    h("div.keys", null, picker, own.map(offerKey)),
    inForce.length > 0 && [
      h("h3", null, t("faults_now")),
      h(
        "table",
        { id: "faults-now" },
        h(
          "tbody",
          null,
          inForce.map((offer) =>
            row(
              { "data-key": offer.action },
              `${titleOf(offer.element)}: ${worded(offer)}`,
              action(offer.undo, t("repair")),
            ),
          ),
        ),
      ),
      action("repair all", t("repair_all")),
    ],
  );
}

function localDevice(offers, plant) {
  const device =
    plant.devices.find((d) => `point.${d.point}` === state.selected) ?? plant.devices[0];
  if (!device) return null;
  const move = (name, attributes) => {
    const offer = offers.find((candidate) => candidate.action === `device ${device.point} ${name}`);
    return action(offer.action, worded(offer), attributes);
  };
  const handle = (name, position) =>
    move(name, { "aria-pressed": String(device.handle === position) });
  const lock = (title, name, ...moves) =>
    h(
      "fieldset",
      null,
      h("legend", null, title),
      lamp(device[`${name}_lamp`] ? "white" : "off", t("release_lamp"), { id: `${name}-lamp` }),
      !device[`${name}_sealed`] && lamp("red", t("seal_broken")),
      moves.map((text) => move(text)),
      move(`tl-${name}`, { class: "sealed" }),
    );
  return card(
    "device",
    t("local_device"),
    h(
      "div.keys",
      null,
      plant.devices.map(({ point }) =>
        h(
          "button",
          { "aria-pressed": String(point === device.point), onclick: () => find(`point.${point}`) },
          point,
        ),
      ),
      h("output.window", { id: "key-place" }, `${t("key")}: ${t(`key_${device.key}`)}`),
      !(device.tch_sealed && device.tchmm_sealed) && move("reseal"),
    ),
    h(
      "div.locks",
      null,
      lock("Tch", "tch", "take-key", "return-key"),
      lock("TchMm", "tchmm", "turn-key", "turn-back", "withdraw-key"),
      h(
        "fieldset",
        null,
        h("legend", null, t("handle")),
        lamp(device.enable_lamp, "Abilitazione Manovra", { id: "enable-lamp" }),
        lamp(device.complete_lamp ? "white" : "off", "Controllo Completamento Manovra", {
          id: "complete-lamp",
        }),
        handle("straight", "straight"),
        handle("let-go", "released"),
        handle("diverging", "diverging"),
      ),
    ),
  );
}
