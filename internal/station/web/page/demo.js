import { ask, element, instance, onPicture, pause, setText } from "./common.js";
import { drawLines } from "./plot.js";

/** @typedef {{url: string, complete: boolean, psnr_db: number, ssim: number}} Result */
/** @typedef {{name: string, round: number, view: HTMLElement, colour: string, dashed: boolean,
 *   ready: boolean, busy: boolean, showing?: number, results: Map<number, Result>}} Card */

// Those with an analog part come first; the rest are drawn dashed.
const colours = ["#4fd1c5", "#7aa7ff", "#c792ea", "#ffb454", "#ff7b72", "#c9d1d9"];
const analogSchemes = 3;
const slider = element("snr");
/** @type {Card[]} */
let cards = [];
let lastInput = 0;

/** @param {Card} card @param {string} part @param {string} text */
const write = (card, part, text) => (card.view.querySelector(`.${part}`).textContent = text);

/** Takes in the server's state, and starts afresh if the picture is new. */
function adopt(state) {
  if (state.round !== cards[0]?.round) {
    Object.assign(slider, { min: state.min_snr_db, max: state.max_snr_db });
    setText("source", `${state.width}×${state.height} in ${state.symbols.toLocaleString("en")} symbols. Each scheme is coded once, and heard through the real modem.`);
    element("original").src = `/original?round=${state.round}`;
    cards = state.schemes.map(({ name, note }, i) => {
      const card = { name, round: state.round, view: instance("card"), colour: colours[i % colours.length], dashed: i >= analogSchemes, results: new Map() };
      card.view.style.setProperty("--colour", card.colour);
      card.view.querySelector("img").alt = `The picture received with ${name}`;
      write(card, "name", name);
      write(card, "note", note);
      return card;
    });
    element("schemes").replaceChildren(...cards.map((card) => card.view));
  }
  state.schemes.forEach(({ ready, error }, i) => {
    cards[i].ready = ready;
    if (!ready) write(cards[i], "status", error || "coding…");
  });
  refresh();
}

/** @param {Card} card @param {number} snr @returns {Promise<Result>} */
async function hear(card, snr) {
  if (!card.results.has(snr)) card.results.set(snr, await ask(`/api/demo/${card.round}/${card.name}/${snr}`));
  drawCurves();
  return card.results.get(snr);
}

/** Brings a card to the slider's SNR, skipping the values that it was dragged past.
 * @param {Card} card */
async function follow(card) {
  if (card.busy || !card.ready) return;
  card.busy = true;
  try {
    while (card.showing !== slider.valueAsNumber) {
      card.view.ariaBusy = "true";
      const snr = slider.valueAsNumber;
      const result = await hear(card, snr);
      const image = card.view.querySelector("img");
      if (result.url) {
        image.src = result.url;
        await image.decode();
      }
      image.hidden = !result.url;
      write(card, "status", result.url ? "" : "no burst found");
      write(card, "psnr", result.url ? `${result.psnr_db.toFixed(1)} dB` : "–");
      write(card, "ssim", result.url ? `SSIM ${result.ssim.toFixed(3)}` : "");
      write(card, "damage", result.url && !result.complete ? "bits lost" : "");
      card.showing = snr;
      card.view.ariaBusy = "false";
    }
  } catch (error) {
    write(card, "damage", error.message);
  }
  card.busy = false;
}

function refresh() {
  setText("snr-value", `${slider.value} dB`);
  slider.ariaValueText = `${slider.value} decibels`;
  cards.forEach(follow);
  drawCurves();
}

function drawCurves() {
  const lines = cards.map(({ results, colour, dashed }) => ({
    colour,
    dashed,
    points: [...results].filter(([, r]) => r.url).map(([snr, r]) => [snr, Math.min(r.psnr_db, 70)]).sort((a, b) => a[0] - b[0]),
  }));
  const best = Math.max(40, ...lines.flatMap((line) => line.points.map(([, psnr]) => psnr)));
  drawLines(element("curves"), { x: [+slider.min, +slider.max], y: [8, best + 1], cursor: slider.valueAsNumber, lines });
}

/** Fills in one more point of the curves, coarse ones first, while nothing else is wanted.
 * @returns {Promise<boolean>} whether it did */
async function sweep() {
  if (document.hidden || Date.now() - lastInput < 1500 || cards.some((card) => card.busy)) return false;
  for (const step of [4, 2, 1]) {
    for (let snr = +slider.max; snr >= +slider.min; snr -= step) {
      const card = cards.find((c) => c.ready && !c.results.has(snr));
      if (card) return !!(await hear(card, snr));
    }
  }
  return false;
}

/** @param {File | undefined} file */
async function upload(file) {
  try {
    setText("notice", "");
    adopt(await ask("/api/demo", { method: "POST", body: file }));
  } catch (error) {
    setText("notice", `${file.name}: ${error.message}`);
  }
}

slider.oninput = () => {
  lastInput = Date.now();
  refresh();
};
element("magnify").onchange = (event) => document.body.classList.toggle("magnified", event.target.checked);
onPicture(element("file"), upload);

for (let failing = false; ; ) {
  try {
    adopt(await ask("/api/demo"));
    if (failing) setText("notice", "");
    failing = false;
    if (!(await sweep())) await pause(300);
  } catch (error) {
    failing = true;
    setText("notice", error.message);
    await pause(1000);
  }
}
