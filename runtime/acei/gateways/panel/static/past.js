// The page's place in the past. While `state.past` is set, every tag reads as it did then.
//
// Times here are Unix microseconds, as the journal has them.

import { get } from "./api.js";
import { closeDialog } from "./commands.js";
import { change, state, whyAbout } from "./state.js";
import { language, t } from "./texts.js";

const PAST_VIEWS = ["playback", "logic"];
const TICK_MS = 200;
const RETRY_MS = 2000;

class Past {
  moment = null; // the gateway's last answer, which is what the page shows
  bad = new Set();
  error = null;
  speed = 1;
  #playing = null;
  #asked = null; // the question that `moment` answers
  #answeredMs = 0;
  #isAsking = false;

  /** With no time, it is the journal's last record. */
  constructor(at) {
    this.at = at;
  }

  get isPlaying() {
    return this.#playing !== null;
  }

  goTo(at) {
    const { first, last } = this.moment ?? {};
    this.at = Math.round(Math.max(first ?? 0, Math.min(at, last ?? at)));
    change();
  }

  play() {
    let before = performance.now();
    this.#playing = setInterval(() => {
      const now = performance.now();
      this.goTo(this.at + (now - before) * 1000 * this.speed);
      before = now;
      if (this.at >= this.moment.last) this.pause();
    }, TICK_MS);
    change();
  }

  pause() {
    clearInterval(this.#playing);
    this.#playing = null;
    change();
  }

  /** `why` or `circuit` at the moment that is shown, and never the answer to another question. */
  explained(name) {
    const [wanted, asked] = [this.#question(), this.#asked];
    if (wanted[name] !== asked?.[name] || wanted.relay !== asked.relay) return {};
    return this.moment[name] ?? { error: t("no_logic_then") };
  }

  /** One question at a time, so a fast slider skips moments instead of queueing them. */
  async follow() {
    const question = this.#question();
    const mayHaveGrown = !this.moment?.after && performance.now() > this.#answeredMs + RETRY_MS;
    const isAnswered = JSON.stringify(question) === JSON.stringify(this.#asked) && !mayHaveGrown;
    if (this.#isAsking || isAnswered) return;
    this.#isAsking = true;
    try {
      const { language: _, ...query } = question;
      const moment = await get("past", query);
      this.at ??= moment.at;
      Object.assign(this, { moment, bad: new Set(moment.bad), error: null });
      this.#asked = { ...question, at: moment.at };
      this.#answeredMs = performance.now();
    } catch (error) {
      this.error = error.message;
      this.pause();
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    this.#isAsking = false;
    change();
  }

  #question() {
    const why = whyAbout();
    const about = location.hash === "#logic" ? state.circuit : why && { why };
    return { language, ...about, ...(this.at !== undefined && { at: this.at }) };
  }
}

export function openPast(at) {
  location.hash = "#playback";
  enter(at);
}

export function leavePast() {
  if (location.hash === "#playback") location.hash = "#desk";
  state.past.pause();
  change({ past: null });
}

/** Call before each drawing. The logic view stays in whichever time it was opened from. */
export function followPast(view) {
  if (view === "playback" && !state.past) enter();
  if (state.past && !PAST_VIEWS.includes(view)) leavePast();
  state.past?.follow();
}

function enter(at) {
  closeDialog();
  state.past?.pause();
  change({ past: new Past(at), origin: null, answer: null });
}

/** The microseconds of an ISO time, of which a Date keeps only the milliseconds. */
export function microseconds(time) {
  const fraction = (time.match(/\.(\d+)/)?.[1] ?? "").padEnd(6, "0");
  return Date.parse(time) * 1000 + Number(fraction.slice(3, 6));
}
