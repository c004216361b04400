import { request, viewable } from "./access.js";
import { element, frequency, instance, pause, setSource, setText } from "./common.js";
import * as compose from "./compose.js";
import { describe, showPicture, showReadings } from "./instruments.js";

/** @typedef {{name: string, changed: number, version: number, time: string, callsign: string, freq_hz: number,
 *   snr_db: number, complete: boolean}} Entry */
/** @typedef {{url: string, callsign?: string, details: string, snr_db?: number, file?: string}} Exhibit */

/** @type {import("./compose.js").Radio | undefined} */
let radio;
let live = { readings: 0 };
/** What the viewer chose to see, in place of the air.
 * @type {Exhibit | undefined} */
let chosen;
let complaint = "";
const pageSize = 24;
let skipped = 0;

/** @param {Exhibit} [exhibit] */
function choose(exhibit) {
  chosen = exhibit;
  showStage();
  if (exhibit) element("screen").scrollIntoView({ block: "nearest" });
}

function showStage() {
  const { showing } = live;
  /** @type {Exhibit | undefined} */
  const shown = chosen ?? (showing && { ...showing, url: viewable(showing.url), details: describe(showing) });
  showPicture(shown?.url, shown?.callsign, shown?.details);
  element("follow").hidden = !chosen;
  Object.assign(element("download"), { hidden: !shown?.file, href: shown?.url ?? "", download: shown?.file ?? "" });
  element("reply").hidden = !radio.operator || shown?.snr_db === undefined;
  element("reply").onclick = () => compose.reply(shown.callsign, shown.snr_db);
}

// Items are changed in place, so that the keyboard's focus stays where it is.
async function showGallery() {
  const list = element("pictures");
  /** @type {{pictures: Entry[] | null, total: number}} */
  const { pictures, total } = await request("/api/gallery", { skip: skipped });
  const entries = pictures ?? [];
  while (list.children.length > entries.length) list.lastChild.remove();
  entries.forEach((entry, i) => {
    const item = list.children[i] ?? list.appendChild(instance("entry"));
    const url = viewable(`/gallery/${encodeURIComponent(entry.name)}?changed=${entry.changed}`);
    const when = `${new Date(entry.time).toISOString().slice(0, 16).replace("T", " ")} UTC`;
    const how = [entry.freq_hz && frequency(entry.freq_hz), entry.version && `${entry.snr_db.toFixed(1)} dB`].filter(Boolean).join(" · ");
    setSource(item.querySelector("img"), `${url}&small`);
    item.querySelector("strong").textContent = entry.callsign || entry.name;
    item.querySelector(".when").textContent = when;
    item.querySelector(".how").textContent = how;
    const snr_db = entry.version ? entry.snr_db : undefined;
    item.querySelector("button").onclick = () => choose({ url, callsign: entry.callsign, details: `${when} · ${how}`, snr_db, file: entry.name });
  });
  setText("count", total > pageSize ? `${skipped + 1}–${skipped + entries.length} of ${total}` : total ? "" : "is empty");
  element("newer").hidden = skipped === 0;
  element("older").hidden = skipped + pageSize >= total;
}

/** @returns {string} how to bring the last signal into tune */
function tuningAdvice() {
  const offset = live.bursts?.at(-1)?.cfo_hz;
  if (offset === undefined) return "";
  if (radio.waveform !== "audio") return radio.freq_hz ? `${((1e6 * offset) / radio.freq_hz).toFixed(1)} ppm` : "";
  return Math.abs(offset) < 40 ? "in tune" : `on USB, tune ${offset > 0 ? "up" : "down"}`;
}

async function refresh() {
  const first = !radio;
  [radio, live] = await Promise.all([request("/api/station"), request("/api/live", { readings: live.readings })]);
  if (first && radio.operator) compose.begin(radio, { complain: (message) => (complaint = message), enlarge: (url, details) => choose({ url, details }) });
  if (radio.operator) compose.follow(radio);
  element("station").hidden = false;
  const place = radio.freq_hz && element("tuning").hidden ? [frequency(radio.freq_hz)] : [];
  setText("source", [live.source, `${radio.waveform} waveform`, ...place, ...(radio.operator ? [] : ["looking only"])].join(" · "));
  setText("mode", radio.sending ? "On the air" : radio.busy ? "Channel busy" : "Listening");
  element("mode").className = `badge ${radio.sending ? "danger" : radio.busy ? "caution" : ""}`;
  setText("notice", complaint || live.notice);
  setText("snr-kind", radio.waveform === "audio" ? "in 2500 Hz" : "Es/N0");
  setText("advice", tuningAdvice());
  showStage();
  showReadings(live);
}

for (const [id, step] of [["newer", -pageSize], ["older", pageSize]]) {
  element(id).onclick = () => {
    skipped = Math.max(0, skipped + step);
    showGallery();
  };
}
element("follow").onclick = () => choose();

for (let round = 0; ; round++) {
  try {
    await refresh();
    if (round % 8 === 0) await showGallery();
    await pause(document.hidden ? 1000 : 150);
  } catch (error) {
    setText("notice", error.message);
    setText("mode", "No contact");
    await pause(1000);
  }
}
