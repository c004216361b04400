// The picture to be sent: cropped, with its caption and callsign drawn on it.
import { element } from "./common.js";

const canvas = element("canvas");
/** @type {ImageBitmap | undefined} */
let photo;
/** The middle of the crop, as shares of the photo's sides. */
let middle = [0.5, 0.5];

/** @returns {number[]} the crop's left, top, width and height, in the photo's pixels */
function crop() {
  const shape = Number(element("shape").value) || photo.width / photo.height;
  const width = Math.min(photo.width, photo.height * shape) / element("zoom").value;
  const halves = [width / photo.width / 2, width / shape / photo.height / 2];
  middle = middle.map((at, i) => Math.min(Math.max(at, halves[i]), 1 - halves[i]));
  return [(middle[0] - halves[0]) * photo.width, (middle[1] - halves[1]) * photo.height, width, width / shape];
}

/** Large letters on a plain strip cost few bits, and stay legible for the weakest listener.
 * @param {CanvasRenderingContext2D} pen @param {string} text @param {boolean} top */
function label(pen, text, top) {
  if (!text) return;
  const em = Math.max(12, Math.round(Math.min(canvas.width / 16, canvas.height / 11)));
  pen.font = `bold ${em}px system-ui, sans-serif`;
  const [width, height] = [Math.min(pen.measureText(text).width + em, canvas.width), 1.4 * em];
  const y = top ? 0 : canvas.height - height;
  pen.fillStyle = "#101010";
  pen.fillRect(0, y, top ? width : canvas.width, height);
  pen.fillStyle = "#f8f8f8";
  pen.textBaseline = "middle";
  pen.fillText(text, em / 2, y + 0.53 * height, canvas.width - em);
}

/** @returns {boolean} whether there is a picture */
export function draw() {
  if (!photo) return false;
  const [left, top, width, height] = crop();
  const scale = Math.min(1, 1600 / Math.max(width, height));
  [canvas.width, canvas.height] = [width, height].map((side) => Math.max(1, Math.round(side * scale)));
  const pen = canvas.getContext("2d");
  pen.imageSmoothingQuality = "high";
  pen.drawImage(photo, left, top, width, height, 0, 0, canvas.width, canvas.height);
  label(pen, element("own-callsign").value.trim(), true);
  label(pen, element("caption").value.trim(), false);
  return true;
}

/** @param {File} file */
export async function load(file) {
  const loaded = await createImageBitmap(file).catch(() => {
    throw new Error(`${file.name} is not a picture that this browser can read.`);
  });
  photo?.close();
  [photo, middle, element("zoom").value] = [loaded, [0.5, 0.5], 1];
  [canvas.hidden, element("invitation").hidden] = [false, true];
}

/** @returns {Promise<Blob>} */
export const finished = () => new Promise((resolve) => canvas.toBlob(resolve));

/** Lets the pointer and the arrow keys move the crop.
 * @param {() => void} changed */
export function onMove(changed) {
  const move = (/** @type {number} */ across, /** @type {number} */ down) => {
    const [, , width, height] = crop();
    middle = [middle[0] + (across * width) / photo.width, middle[1] + (down * height) / photo.height];
    changed();
  };
  canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
  canvas.onpointermove = (event) => {
    const shown = Math.min(canvas.clientWidth / canvas.width, canvas.clientHeight / canvas.height);
    if (event.buttons) move(-event.movementX / shown / canvas.width, -event.movementY / shown / canvas.height);
  };
  canvas.onkeydown = (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (!step) return;
    event.preventDefault();
    move(step[0] / 20, step[1] / 20);
  };
}
