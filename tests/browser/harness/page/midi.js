// A stand-in for Web MIDI, as a test machine has no ports that a browser can see.

const access = Object.assign(new EventTarget(), { inputs: new Map() });
let prompt;

export function standInForMidi() {
  navigator.requestMIDIAccess = () => new Promise((resolve, reject) => (prompt = { resolve, reject }));
}

export function removeMidi() {
  navigator.requestMIDIAccess = undefined;
}

export function answerMidiPrompt(allowed) {
  if (allowed) prompt.resolve(access);
  else prompt.reject(new DOMException("Permission denied", "NotAllowedError"));
  if (allowed) navigator.requestMIDIAccess = async () => access;
}

/** A port that comes back is the same object, as in a browser. One named "busy" will not open. */
export function setPortState(name, state) {
  const port = access.inputs.get(name) ?? Object.assign(new EventTarget(), { name });
  port.state = state;
  port.open = async () => {
    if (name.includes("busy")) throw new DOMException("In use", "InvalidAccessError");
    port.connection = "open";
  };
  port.close = async () => {
    port.connection = "closed";
  };
  access.inputs.set(name, port);
  access.dispatchEvent(Object.assign(new Event("statechange"), { port }));
}

export function sendMidi(name, bytes) {
  const message = Object.assign(new Event("midimessage"), { data: Uint8Array.from(bytes) });
  access.inputs.get(name).dispatchEvent(message);
}

export const midiConnection = (name) => access.inputs.get(name).connection;
