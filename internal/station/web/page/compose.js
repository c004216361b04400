// The station's sending side: the draft, its previews, and the transmitter.
import { request, viewable } from "./access.js";
import { element, instance, onPicture, pause, setText } from "./common.js";
import { draw, finished, load, onMove } from "./easel.js";

/** @typedef {{waveform: string, simulated: boolean, callsign: string, freq_hz: number, freq_range_hz: number[],
 *   gain_db: number, gain_range_db: number[], airtime_s: number, airtimes_s: number[], preview_snrs_db: number[],
 *   busy: boolean, sending: boolean, progress: number, operator: boolean}} Radio */

/** @type {Radio} */
let radio;
/** @type {{complain: (message: string) => void, enlarge: (url: string, details: string) => void}} */
let page;
/** The id of the draft that the easel shows; empty while it is being coded. */
let draft = "";
/** Counts the changes, so that work for an earlier one is dropped. */
let edits = 0;
let sending = false;
const listeners = ["Weak", "Fair", "Strong"];

async function changed() {
  if (!draw()) return;
  const edit = ++edits;
  draft = "";
  const figures = [...element("previews").children];
  for (const figure of figures) figure.ariaBusy = "true";
  showButtons();
  try {
    await pause(500);
    const body = edit === edits && (await finished());
    if (edit !== edits) return;
    const query = { callsign: element("own-callsign").value.trim(), airtime_s: element("airtime").value };
    const coded = await request("/api/draft", query, { method: "POST", body });
    for (const [i, figure] of figures.entries()) {
      if (edit !== edits) return;
      draft = coded.id;
      showButtons();
      const heard = await request(`/api/draft/${coded.id}/${i}`);
      if (edit === edits) showPreview(figure, i, heard);
    }
    page.complain("");
  } catch (error) {
    if (edit === edits) page.complain(error.message);
  }
}

/** @param {HTMLElement} figure @param {number} i @param {{url: string, psnr_db: number}} [heard] */
function showPreview(figure, i, heard) {
  const [image, name] = [figure.querySelector("img"), `${listeners[i]}, ${radio.preview_snrs_db[i]} dB`];
  figure.ariaBusy = "false";
  figure.querySelector("figcaption").textContent = heard && !heard.url ? `${name}: nothing` : name;
  figure.querySelector("button").ariaLabel = `Enlarge: ${name}`;
  image.hidden = figure.querySelector("button").disabled = !heard?.url;
  if (!heard?.url) return;
  image.src = viewable(heard.url);
  figure.querySelector("button").onclick = () => page.enlarge(image.src, `Preview · ${name} · PSNR ${heard.psnr_db.toFixed(1)} dB`);
}

function showButtons() {
  const on = sending || radio.sending;
  element("stop").hidden = !on;
  element("send").disabled = on || !draft;
  element("send").classList.toggle("caution", radio.busy);
  setText("send", on ? "Sending…" : edits && !draft ? "Coding…" : radio.busy ? "Channel busy: send anyway" : "Send");
  element("progress").value = radio.progress;
  element("gain").disabled = element("frequency").disabled = on;
}

/** The request stays open while the transmitter is on, so that closing the page stops it. */
async function send() {
  sending = true;
  const query = { draft, repeats: element("repeats").value, ...(radio.busy && { anyway: 1 }) };
  showButtons();
  page.complain("");
  try {
    radio = await request("/api/send", query, { method: "POST" });
  } catch (error) {
    page.complain(error.message);
    if (error.status === 410) changed();
  }
  sending = false;
  showButtons();
}

async function tune() {
  const frequency = element("tuning").hidden ? radio.freq_hz : Math.round(element("frequency").value * 1e6);
  const gain = element("drive").hidden ? radio.gain_db : element("gain").value;
  try {
    radio = await request("/api/tune", { freq_hz: frequency, gain_db: gain }, { method: "POST" });
    page.complain("");
  } catch (error) {
    page.complain(error.message);
  }
  showTuning();
}

function showTuning() {
  [element("frequency").value, element("gain").value] = [radio.freq_hz / 1e6, radio.gain_db];
  setText("gain-value", `${radio.gain_db} dB`);
}

const stop = () => request("/api/stop", {}, { method: "POST" }).catch((error) => page.complain(error.message));

/** @param {Radio} state @param {typeof page} callbacks */
export function begin(state, callbacks) {
  [radio, page] = [state, callbacks];
  element("own-callsign").value = radio.callsign || (localStorage.getItem("callsign") ?? "");
  for (const s of radio.airtimes_s) element("airtime").add(new Option(`${+s.toPrecision(3)} s`, s, false, s === radio.airtime_s));
  listeners.forEach((_, i) => showPreview(element("previews").appendChild(instance("preview")), i));
  [element("gain").min, element("gain").max] = radio.gain_range_db.map(Math.floor);
  element("drive").hidden = radio.gain_range_db[0] === radio.gain_range_db[1];
  element("tuning").hidden = radio.freq_range_hz[0] === radio.freq_range_hz[1];
  setText("gain-name", radio.waveform === "audio" ? "Drive" : "Transmit gain");
  showTuning();

  onPicture(element("file"), (file) => load(file).then(changed, (error) => page.complain(error.message)));
  onMove(changed);
  for (const id of ["shape", "zoom", "own-callsign", "caption", "airtime"]) element(id).oninput = changed;
  element("own-callsign").onchange = () => localStorage.setItem("callsign", element("own-callsign").value);
  element("gain").oninput = () => setText("gain-value", `${element("gain").value} dB`);
  element("gain").onchange = element("frequency").onchange = tune;
  element("send").onclick = send;
  element("stop").onclick = stop;
  addEventListener("keydown", (event) => event.key === "Escape" && stop());
  element("compose").hidden = false;
}

/** @param {Radio} state */
export function follow(state) {
  const retuned = state.freq_hz !== radio.freq_hz || state.gain_db !== radio.gain_db;
  radio = state;
  if (retuned) showTuning();
  showButtons();
}

/** Captions the picture with how another station was heard.
 * @param {string} callsign @param {number} snr */
export function reply(callsign, snr) {
  element("caption").value = `${callsign || "Heard"}: your SNR ${Math.round(snr)} dB`;
  element("caption").focus();
  changed();
}
