import { ask, element, instance, pause, setText } from "./common.js";
import { colour, drawConstellation, drawLines, drawWaterfall } from "./plot.js";

/** @typedef {{number: number, url: string, scheme: string, callsign: string, width: number,
 *   height: number, snr_db: number, repeats: number, complete: boolean}} Shown */

let state = { readings: 0 };
/** @type {Uint8Array[]} */
let waterfall = [];
/** The number of the gallery picture that the viewer chose; 0 follows the air. */
let chosen = 0;
/** @type {Map<number, HTMLElement>} */
const thumbnails = new Map();

/** @param {number} hz */
function frequency(hz) {
  if (Math.abs(hz) < 1e3) return `${Math.round(hz)} Hz`;
  return Math.abs(hz) < 1e6 ? `${(hz / 1e3).toFixed(1)} kHz` : `${+(hz / 1e6).toFixed(3)} MHz`;
}

/** @param {HTMLImageElement} image @param {string} url */
function setSource(image, url) {
  if (image.getAttribute("src") !== url) image.src = url;
}

function showStage() {
  /** @type {Shown | undefined} */
  const picked = state.gallery?.find((s) => s.number === chosen);
  const shown = picked ?? state.showing;
  element("follow").hidden = !picked;
  element("waiting").hidden = !!shown;
  element("picture").hidden = !shown;
  setText("waiting", state.ended ? "Nothing was received." : "Listening…");
  if (!shown) return;
  setSource(element("picture"), shown.url);
  setText("callsign", shown.callsign);
  setText("details", [
    `${shown.scheme}${shown.number ? "" : " video"} ${shown.width}×${shown.height}`,
    `${shown.snr_db.toFixed(1)} dB${shown.repeats > 1 ? ` from ${shown.repeats} repeats` : ""}`,
    ...(shown.complete ? [] : ["incomplete"]),
  ].join(" · "));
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
  const last = bursts.at(-1);
  if (last) {
    setText("snr", `${last.snr_db.toFixed(1)} dB`);
    setText("offset", frequency(last.cfo_hz));
  }
  element("others").hidden = !state.removed;
  setText("removed", state.removed);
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

function showSamples() {
  const { level } = state;
  if (!level) return;
  setText("level", `${Math.round(level.dbfs)} dBFS`);
  element("meter").value = level.dbfs;
  setText("clipping", level.clipping ? `${(100 * level.clipped).toFixed(1)}% clipped` : level.quiet ? "too low" : "no clipping");
  element("clipping").classList.toggle("warn", level.clipping || level.quiet);
  const rows = state.waterfall.map((row) => Uint8Array.from(atob(row), (c) => c.charCodeAt(0)));
  waterfall = [...rows.reverse(), ...waterfall].slice(0, element("waterfall").height);
  setText("span", state.centre_hz ? `0 to ${frequency(state.span_hz)}` : `±${frequency(state.span_hz / 2)}`);
  const canvas = element("waterfall");
  drawWaterfall(canvas, waterfall);
  const pen = canvas.getContext("2d");
  pen.fillStyle = colour("warn");
  for (const [centre, width] of state.notches_hz ?? []) {
    const columns = Math.max(2, (canvas.width * width) / state.span_hz);
    pen.fillRect(canvas.width * (0.5 + centre / state.span_hz) - columns / 2, 0, columns, 5);
  }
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
    showSamples();
    await pause(state.ended || document.hidden ? 1000 : 120);
  } catch (error) {
    setText("notice", error.message);
    await pause(1000);
  }
}
