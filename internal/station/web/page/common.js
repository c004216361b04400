// What both pages need. Text reaches the page only through textContent.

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
  if (!response.ok) throw new Error((await response.text()).trim());
  return response.json();
}
