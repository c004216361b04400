// Drawing on canvases, at the screen's own resolution.

/** @typedef {[number, number]} Point */

/** @param {string} name @returns {string} one of the style sheet's colours */
export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** Clears a canvas and fits it to its box.
 * @param {HTMLCanvasElement} canvas */
function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const em = 0.75 * parseFloat(getComputedStyle(canvas).fontSize);
  pen.font = `${em}px system-ui, sans-serif`;
  return { pen, width, height, em };
}

/** @param {Point} range @param {number} most @returns {number[]} round numbers in the range */
function ticks([low, high], most) {
  const unit = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = unit * [1, 2, 5, 10].find((m) => (high - low) / (unit * m) <= most);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => +((first + i) * step).toPrecision(9));
}

/** Draws lines over a grid.
 * @param {HTMLCanvasElement} canvas
 * @param {{x: Point, y: Point, unit?: string, cursor?: number, lines: {points: Point[], colour: string, dashed?: boolean}[]}} chart */
export function drawLines(canvas, { x, y, unit = "", cursor, lines }) {
  const { pen, width, height, em } = prepare(canvas);
  const [left, right, top, bottom] = [2.2 * em, width - em, em / 2, height - 1.6 * em];
  const across = (/** @type {number} */ v) => left + ((v - x[0]) / (x[1] - x[0])) * (right - left);
  const up = (/** @type {number} */ v) => bottom - ((Math.max(v, y[0]) - y[0]) / (y[1] - y[0])) * (bottom - top);

  pen.textBaseline = "middle";
  pen.textAlign = "right";
  for (const v of ticks(y, Math.max(2, height / (2.5 * em)))) {
    pen.fillStyle = colour("line");
    pen.fillRect(left, up(v), right - left, 1);
    pen.fillStyle = colour("dim");
    pen.fillText(String(v), left - em / 2, up(v));
  }
  pen.textAlign = "center";
  for (const v of ticks(x, Math.max(2, width / (4 * em)))) pen.fillText(v + unit, across(v), height - em / 2);
  if (cursor !== undefined) pen.fillRect(across(cursor) - 1, top, 2, bottom - top);

  pen.lineWidth = em / 5;
  pen.lineJoin = "round";
  for (const line of lines) {
    pen.strokeStyle = pen.fillStyle = line.colour;
    pen.setLineDash(line.dashed ? [em / 2, em / 4] : []);
    pen.beginPath();
    for (const [px, py] of line.points) pen.lineTo(across(px), up(py));
    pen.stroke();
    const marked = line.points.findLast(([px]) => cursor === undefined || px === cursor);
    if (marked) {
      pen.beginPath();
      pen.arc(across(marked[0]), up(marked[1]), em / 3, 0, 2 * Math.PI);
      pen.fill();
    }
  }
}

/** Draws clouds of symbols of mean power 1.
 * @param {HTMLCanvasElement} canvas @param {{points: Point[], colour: string}[]} clouds */
export function drawConstellation(canvas, clouds) {
  const { pen, width, height, em } = prepare(canvas);
  const [scale, dot] = [Math.min(width, height) / 4.4, em / 6];
  pen.fillStyle = colour("line");
  pen.fillRect(0, height / 2, width, 1);
  pen.fillRect(width / 2, 0, 1, height);
  pen.globalAlpha = 0.7;
  for (const cloud of clouds) {
    pen.fillStyle = cloud.colour;
    for (const [i, q] of cloud.points) pen.fillRect(width / 2 + i * scale - dot / 2, height / 2 - q * scale - dot / 2, dot, dot);
  }
}

/** Draws spectra in half decibels, the newest at the top, with the noise dark.
 * @param {HTMLCanvasElement} canvas @param {Uint8Array[]} rows */
export function drawWaterfall(canvas, rows) {
  const palette = [[8, 12, 28], [30, 60, 130], [40, 170, 175], [250, 220, 90], [255, 255, 255]];
  const sorted = Uint8Array.from(rows.flatMap((row, y) => (y % 4 ? [] : [...row]))).sort();
  const floor = sorted[Math.floor(sorted.length / 10)];
  const range = Math.max(50, sorted[Math.floor(sorted.length * 0.99)] - floor + 8);
  const pen = canvas.getContext("2d");
  const image = pen.createImageData(canvas.width, canvas.height);
  rows.forEach((row, y) => row.forEach((value, x) => {
    const at = Math.min(Math.max((value - floor + 4) / range, 0), 0.999) * (palette.length - 1);
    const [from, to] = palette.slice(Math.floor(at));
    image.data.set([...from.map((v, c) => v + (to[c] - v) * (at % 1)), 255], 4 * (y * canvas.width + x));
  }));
  pen.putImageData(image, 0, 0);
}
