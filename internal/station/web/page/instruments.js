// What the live view and the station both show of a receiver.
import { element, frequency, setSource, setText } from "./common.js";
import { colour, drawWaterfall } from "./plot.js";

/** @typedef {{number: number, url: string, scheme: string, callsign: string, width: number,
 *   height: number, snr_db: number, repeats: number, complete: boolean, sound: boolean}} Shown */
/** @typedef {{dbfs: number, clipped: number, quiet: boolean, clipping: boolean}} Level */
/** @typedef {{bursts?: {snr_db: number, cfo_hz: number}[], removed: string, level?: Level, waterfall: string[],
 *   span_hz: number, centre_hz?: number, bandwidth_hz: number, notches_hz?: [number, number][]}} Readings */

/** @type {Uint8Array[]} */
let waterfall = [];

/** @param {Shown} shown @returns {string} */
export const describe = (shown) => [
  `${shown.scheme}${shown.number ? "" : " video"} ${shown.width}×${shown.height}`,
  `${shown.snr_db.toFixed(1)} dB${shown.repeats > 1 ? ` from ${shown.repeats} repeats` : ""}`,
  ...(shown.complete ? [] : ["incomplete"]),
].join(" · ");

/** @param {string | undefined} url @param {string} [callsign] @param {string} [details] */
export function showPicture(url, callsign = "", details = "") {
  element("waiting").hidden = !!url;
  element("picture").hidden = !url;
  if (url) setSource(element("picture"), url);
  setText("callsign", callsign);
  setText("details", details);
}

/** @param {Readings} state */
export function showReadings(state) {
  const [last, { level }] = [state.bursts?.at(-1), state];
  if (last) {
    setText("snr", `${last.snr_db.toFixed(1)} dB`);
    setText("offset", frequency(last.cfo_hz));
  }
  element("others").hidden = !state.removed;
  setText("removed", state.removed);
  if (!level) return;
  setText("level", `${Math.round(level.dbfs)} dBFS`);
  element("meter").value = level.dbfs;
  setText("clipping", level.clipping ? `${(100 * level.clipped).toFixed(1)}% clipped` : level.quiet ? "too low" : "no clipping");
  element("clipping").classList.toggle("warn", level.clipping || level.quiet);

  const canvas = element("waterfall");
  const rows = state.waterfall.map((row) => Uint8Array.from(atob(row), (c) => c.charCodeAt(0)));
  waterfall = [...rows.reverse(), ...waterfall].slice(0, canvas.height);
  setText("span", state.centre_hz ? `0 to ${frequency(state.span_hz)}` : `±${frequency(state.span_hz / 2)}`);
  drawWaterfall(canvas, waterfall);
  const pen = canvas.getContext("2d");
  const across = (/** @type {number} */ hz) => canvas.width * (0.5 + hz / state.span_hz);
  // A signal that is in tune lies between these marks.
  const edge = state.centre_hz ? 1125 : state.bandwidth_hz / 2;
  pen.fillStyle = colour("text");
  for (let y = 0; y < canvas.height; y += 8) for (const hz of [-edge, edge]) pen.fillRect(Math.round(across(hz)), y, 1, 3);
  pen.fillStyle = colour("warn");
  for (const [centre, width] of state.notches_hz ?? []) {
    const columns = Math.max(2, (canvas.width * width) / state.span_hz);
    pen.fillRect(across(centre) - columns / 2, 0, columns, 5);
  }
}
