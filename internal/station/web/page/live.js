import { ask, element, frequency, instance, pause, setSource, setText } from "./common.js";
import { describe, showPicture, showReadings } from "./instruments.js";
import { colour, drawConstellation, drawLines } from "./plot.js";
import "./speaker.js";

/** @typedef {import("./instruments.js").Shown} Shown */

let state = { readings: 0 };
/** The number of the gallery picture that the viewer chose; 0 follows the air. */
let chosen = 0;
/** @type {Map<number, HTMLElement>} */
const thumbnails = new Map();

function showStage() {
  /** @type {Shown | undefined} */
  const picked = state.gallery?.find((s) => s.number === chosen);
  const shown = picked ?? state.showing;
  element("follow").hidden = !picked;
  if (shown?.sound) element("sound").hidden = false;
  setText("waiting", state.ended ? "Nothing was received." : "Listening…");
  showPicture(shown?.url, shown?.callsign, shown ? describe(shown) : "");
}

// Items are changed in place, so that the keyboard's focus stays where it is.
function showGallery() {
  /** @type {Shown[]} */
  const gallery = state.gallery ?? [];
  for (const [number, item] of thumbnails) {
    if (gallery.some((s) => s.number === number)) continue;
    item.remove();
    thumbnails.delete(number);
  }
  for (const shown of gallery.toReversed()) {
    if (!thumbnails.has(shown.number)) {
      const item = instance("thumbnail");
      item.querySelector("button").onclick = () => choose(chosen === shown.number ? 0 : shown.number);
      item.querySelector("img").alt = `Show picture ${shown.number}`;
      Object.assign(item.querySelector("a"), { download: `picture-${shown.number}.png`, textContent: `Download ${shown.number}` });
      thumbnails.set(shown.number, item);
      element("gallery").prepend(item);
    }
    const item = thumbnails.get(shown.number);
    setSource(item.querySelector("img"), shown.url);
    item.querySelector("a").href = shown.url;
    item.querySelector("button").ariaPressed = String(shown.number === chosen);
  }
}

/** @param {number} number */
function choose(number) {
  chosen = number;
  showStage();
  showGallery();
}

function showBursts() {
  const bursts = state.bursts ?? [];
  const points = bursts.map((b) => [b.t, b.snr_db]).sort((a, b) => a[0] - b[0]);
  const snrs = bursts.map((b) => b.snr_db);
  const start = points[0]?.[0] ?? 0;
  drawLines(element("history"), {
    x: [start, Math.max(start + 2, points.at(-1)?.[0] ?? 0)],
    y: [Math.min(0, ...snrs) - 1, Math.max(20, ...snrs) + 1],
    unit: " s",
    lines: [{ points, colour: colour("accent") }],
  });
  drawConstellation(element("constellation"), [
    { points: state.analog ?? [], colour: colour("dim") },
    { points: state.digital ?? [], colour: colour("warn") },
  ]);
}

const toggleFullScreen = () => (document.fullscreenElement ? document.exitFullscreen() : element("screen").requestFullscreen());
element("fullscreen").hidden = !document.fullscreenEnabled;
element("fullscreen").onclick = toggleFullScreen;
element("follow").onclick = () => choose(0);
addEventListener("keydown", (event) => {
  if (event.key === "f" && !event.ctrlKey && !event.metaKey && !event.altKey) toggleFullScreen();
  if (event.key === "Escape") choose(0);
});

for (;;) {
  try {
    state = await ask(`/api/live?readings=${state.readings}`);
    setText("source", `${state.source} · ${frequency(state.bandwidth_hz)} wide${state.ended ? " · ended" : ""}`);
    setText("notice", state.notice);
    showStage();
    showGallery();
    showBursts();
    showReadings(state);
    await pause(state.ended || document.hidden ? 1000 : 120);
  } catch (error) {
    setText("notice", error.message);
    await pause(1000);
  }
}
