// What all pages need. Text reaches the page only through textContent.

/** @param {string} id */
export const element = (id) => document.getElementById(id);

/** @param {string} id @param {string} text */
export function setText(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;
}

/** @param {string} id @returns {HTMLElement} a copy of a template's content */
export const instance = (id) => element(id).content.firstElementChild.cloneNode(true);

/** @param {number} milliseconds */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Fetches JSON, and throws the server's own words if it refuses.
 * @param {string} url @param {RequestInit} [options] */
export async function ask(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Error("sirencast has stopped, or cannot be reached.");
  });
  if (!response.ok) throw Object.assign(new Error((await response.text()).trim()), { status: response.status });
  return response.json();
}

/** @param {number} hz */
export function frequency(hz) {
  if (Math.abs(hz) < 1e3) return `${Math.round(hz)} Hz`;
  return Math.abs(hz) < 1e6 ? `${(hz / 1e3).toFixed(1)} kHz` : `${+(hz / 1e6).toFixed(4)} MHz`;
}

/** @param {HTMLImageElement} image @param {string} url */
export function setSource(image, url) {
  if (image.getAttribute("src") !== url) image.src = url;
}

/** Calls back with each picture that is chosen in an input, dropped on the page or pasted.
 * @param {HTMLInputElement} input @param {(file: File) => void} take */
export function onPicture(input, take) {
  const offer = (/** @type {FileList} */ files) => files[0] && take(files[0]);
  input.onchange = () => offer(input.files);
  addEventListener("paste", (event) => offer(event.clipboardData.files));
  for (const name of ["dragover", "dragleave", "drop"]) {
    addEventListener(name, (event) => {
      event.preventDefault();
      document.documentElement.classList.toggle("dragging", name === "dragover");
      if (name === "drop") offer(event.dataTransfer.files);
    });
  }
}
