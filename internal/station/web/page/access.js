// The station's secret comes after the # of its address, which no browser sends anywhere.
import { ask } from "./common.js";

if (location.hash.length > 1) sessionStorage.setItem("secret", location.hash.slice(1));
history.replaceState(null, "", "/"); // so that a screenshot does not give it away
addEventListener("hashchange", () => location.reload());

let ticket = "";

/** Asks the station, as its operator if we are.
 * @param {string} path @param {Record<string, string | number>} [query] @param {RequestInit} [options] */
export async function request(path, query = {}, options = {}) {
  const headers = { "Sirencast-Secret": encodeURIComponent(sessionStorage.getItem("secret") ?? "") };
  const answer = await ask(`${path}?${new URLSearchParams(query)}`, { ...options, headers });
  ticket = answer.ticket ?? ticket;
  return answer;
}

/** @param {string} url @returns {string} one that an img may load */
export const viewable = (url) => `${url}${url.includes("?") ? "&" : "?"}ticket=${ticket}`;
