// Plays a video's sound. A browser allows that only after a click.

import { element, pause } from "./common.js";

/** Seconds by which a group's sound is started late, so that the next can follow it with no gap, and the most that this may grow to. */
const cushion = 0.025, mostBehind = 0.07;

/** @type {AudioContext | undefined} */
let playing;

/** @param {AudioContext} context */
async function play(context) {
  for (let group = 0, next = 0; playing === context; ) {
    try {
      const response = await fetch(`/sound?after=${group}`);
      if (response.status === 204) continue;
      group = Number(response.headers.get("Sirencast-Group"));
      const lasts = Number(response.headers.get("Sirencast-Milliseconds")) / 1000;
      const source = new AudioBufferSourceNode(context, { buffer: await context.decodeAudioData(await response.arrayBuffer()) });
      if (next < context.currentTime || next > context.currentTime + mostBehind) next = context.currentTime + cushion;
      source.connect(context.destination);
      source.start(next, Math.max(0, source.buffer.duration - lasts));
      next += lasts;
    } catch {
      await pause(200); // the page says so itself when sirencast has stopped
    }
  }
  await context.close();
}

element("sound").onclick = () => {
  playing = playing ? undefined : new AudioContext({ sampleRate: 48000 });
  element("sound").textContent = playing ? "Mute" : "Sound on";
  if (playing) play(playing);
};
