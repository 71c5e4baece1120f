// What `cargo xtask web render` and the tests can ask of the page.

import init, * as wasm from "./harness.js";

export * from "./midi.js";

await init();

const download = async (name) => (await fetch(name)).arrayBuffer();
const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

const uncaught = [];
addEventListener("error", (event) => uncaught.push(event.message));
addEventListener("unhandledrejection", (event) => uncaught.push(String(event.reason)));

export async function renderScore(soundCount) {
  const sounds = await Promise.all(Array.from({ length: soundCount }, (_, n) => download(`sound${n}`)));
  const score = new Uint8Array(await download("score"));
  return wasm.render_score(score, sounds.map((bytes) => new Float32Array(bytes)));
}

export const renderExample = wasm.render_example;
export const renderChanges = wasm.render_changes;
export const playRandomMoves = (seed) => wasm.play_random_moves(seed, sleep);
export const renderKernels = wasm.render_kernels;
export const renderAdmitted = wasm.render_admitted;
export const playScore = (text) => wasm.play_score(text, sleep);
export const loadSound = (url) => wasm.load_sound(url, new Promise(() => {}));

/** Whether giving up a load aborts its request. */
export async function cancelLoad(url) {
  const realFetch = window.fetch;
  let signal;
  const asked = new Promise((resolve) => {
    window.fetch = (resource, options) => {
      signal = options.signal;
      resolve();
      return realFetch(resource, options);
    };
  });
  await wasm.load_sound(url, asked);
  window.fetch = realFetch;
  return signal.aborted;
}

let live;
let context;
let output;

/** With a `level`, this and later scenes play through the page's own context and gain. */
export function play(scene, { ticker = "worker", module, level } = {}) {
  if (level && !context) {
    context = new AudioContext({ sampleRate: 48000, latencyHint: 0.08 });
    output = new GainNode(context, { gain: level });
    output.connect(context.destination);
  }
  live = new wasm.LiveScene(scene, ticker, output, module);
}

export const state = () => ({ ...JSON.parse(live.state()), uncaught });
export const setPaused = (paused) => live.set_paused(paused);
export const stop = () => live.stop();
export const listenToMidi = (name) => live.listen_to_midi(name);
export const listenToPage = (selector) => live.listen_to_page(selector);
export const midiPorts = () => wasm.midi_inputs();

/** Calls a method of the page's own context, if one is named, and gives its state. */
export async function ownContext(method) {
  if (method) await context[method]();
  return context.state;
}

export function addToPage(html) {
  document.body.insertAdjacentHTML("beforeend", html);
  return document.querySelector("audio")?.play();
}

export function setPolicy(content) {
  const meta = document.createElement("meta");
  document.head.append(Object.assign(meta, { httpEquiv: "Content-Security-Policy", content }));
}

/** Does what a browser does to a hidden tab, but also while the tab is making sound. */
export function holdTimersToOneHertz() {
  const { setTimeout, setInterval } = window;
  window.setTimeout = (callback, delay) => setTimeout(callback, Math.max(delay ?? 0, 1000));
  window.setInterval = (callback, delay) => setInterval(callback, Math.max(delay ?? 0, 1000));
  window.requestAnimationFrame = (callback) => setTimeout(callback, 1000);
}

export const blurWindow = () => dispatchEvent(new FocusEvent("blur"));
