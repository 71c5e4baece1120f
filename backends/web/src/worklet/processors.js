// Upbeat's AudioWorklet processors. None reads `currentFrame`, which Chromium lets fall behind while
// the page changes the graph. Each takes its timing from a parameter instead: `life` is 0 before
// the node's first frame, 1 during its life and -1 from its end.

const BLOCK = 128;
const SILENCE = new Float32Array(BLOCK);
const LIFE = { name: "life" };

const at = (values, frame) => values[values.length > 1 ? frame : 0];
const goesOn = (life) => life[life.length - 1] >= 0;

// Two instances of Upbeat may share a context.
function register(name, processor) {
  try {
    registerProcessor(`upbeat-${name}`, processor);
  } catch (error) {
    if (error.name !== "NotSupportedError") throw error;
  }
}

// Posts faults to the page. Those less than a second apart are one episode, and are posted once.
class Reporter extends AudioWorkletProcessor {
  frame = 0;
  lastSeen = new Map();

  report(fault) {
    if (this.frame - (this.lastSeen.get(fault) ?? -Infinity) > sampleRate) this.port.postMessage(fault);
    this.lastSeen.set(fault, this.frame);
  }
}

// A second instance of the page's WebAssembly module runs the Rust nodes. It has a memory of its
// own, and nothing that it imports exists here.
class Host {
  constructor(module) {
    const imports = {};
    for (const { module: from, name } of WebAssembly.Module.imports(module)) {
      (imports[from] ??= {})[name] = () => {
        throw new Error("a custom node panicked or called into the page");
      };
    }
    this.wasm = new WebAssembly.Instance(module, imports).exports;
    this.module = module;
    this.trapped = false;
    this.floats = new Float32Array(0);
  }

  // Growing the memory empties the old view of it.
  memory() {
    if (this.floats.length === 0) this.floats = new Float32Array(this.wasm.memory.buffer);
    return this.floats;
  }
}

const hosts = new Map();
// Tables and sounds, by host and key. They are kept here too, for a host that is built again.
const uploads = new Map();

register("host", class extends AudioWorkletProcessor {
  constructor({ processorOptions: { host, module, forget = [], release } }) {
    super();
    if (module && !hosts.has(host)) hosts.set(host, new Host(module));
    for (const key of forget) {
      uploads.delete(`${host} ${key}`);
      if (hosts.get(host)?.trapped === false) hosts.get(host).wasm.upbeat_dsp_forget(key);
    }
    if (release) hosts.delete(host);
  }

  process() {
    return false;
  }
});

class Dsp extends AudioWorkletProcessor {
  constructor({ processorOptions: { host, description, settings, channels, params, born } }) {
    super();
    // A trap may leave the allocator in pieces. Running nodes do not allocate; new ones do.
    if (hosts.get(host).trapped) hosts.set(host, new Host(hosts.get(host).module));
    this.host = hosts.get(host);
    this.channels = channels;
    this.ended = false;
    this.names = Array.from({ length: params }, (_, index) => `p${index}`);
    for (const upload of settings) if (upload.samples) uploads.set(`${host} ${upload.key}`, upload);
    const { wasm } = this.host;
    try {
      for (const setting of settings) {
        if (typeof setting === "number") wasm.upbeat_dsp_number(setting);
        else this.share(uploads.get(`${host} ${setting.key}`));
      }
      const slot = wasm.upbeat_dsp_slot() >>> 0;
      new DataView(wasm.memory.buffer).setUint32(slot, description, true);
      this.id = wasm.upbeat_dsp_create(sampleRate, channels, born);
      this.rows = wasm.upbeat_dsp_rows(this.id) >>> 2;
    } catch (error) {
      this.host.trapped = true;
      throw error;
    }
  }

  share({ key, samples, rate = 0, channels = 0 }) {
    const room = this.host.wasm.upbeat_dsp_room(key, samples.length) >>> 2;
    if (room) this.host.memory().set(samples, room);
    this.host.wasm.upbeat_dsp_samples(key, rate, channels);
  }

  process(inputs, outputs, params) {
    // A processor that has returned false is still called for as long as it has input.
    if (this.ended) return false;
    this.ended = !goesOn(params.life);
    try {
      if (params.life.includes(1)) this.run(inputs, outputs[0], params);
      if (this.ended && !this.host.trapped) this.host.wasm.upbeat_dsp_free(this.id);
    } catch (error) {
      this.host.trapped = true;
      throw error;
    }
    if (this.ended) this.host = null;
    return !this.ended;
  }

  run(inputs, output, params) {
    let memory = this.host.memory();
    let row = this.rows;
    for (const input of inputs) {
      for (let c = 0; c < this.channels; c++, row += BLOCK) memory.set(input[c] ?? SILENCE, row);
    }
    for (const name of this.names) {
      const values = params[name];
      if (values.length > 1) memory.set(values, row);
      else memory.fill(values[0], row, row + BLOCK);
      row += BLOCK;
    }
    this.host.wasm.upbeat_dsp_process(this.id);
    memory = this.host.memory();
    for (let c = 0; c < output.length; c++) {
      for (let n = 0; n < BLOCK; n++) output[c][n] = memory[row + c * BLOCK + n];
    }
  }
}

// A processor's parameters are fixed for its name, so there is a name for each power of two.
for (let count = 1; count <= 128; count *= 2) {
  register(`dsp-${count}`, class extends Dsp {
    static parameterDescriptors = [LIFE, ...Array.from({ length: count }, (_, p) => ({ name: `p${p}` }))];
  });
}

// A delay in a cycle is a reader and a writer that share a line. The reader's second output feeds
// the writer's second input, only so that in each block the reader runs first.
const lines = new Map();

// A time that was meant as a whole number of frames is one, despite rounding.
function toFrames(seconds) {
  const frames = Math.fround(seconds * sampleRate);
  return Math.abs(frames - Math.round(frames)) <= frames * 2 ** -23 ? Math.round(frames) : frames;
}

register("reader", class extends AudioWorkletProcessor {
  static parameterDescriptors = [LIFE, { name: "p0" }, { name: "p1" }];

  constructor({ channelCount, processorOptions: { line } }) {
    super();
    const rings = Array.from({ length: channelCount }, () => new Float32Array(BLOCK));
    this.line = { rings, size: BLOCK, head: 0, goesOn: true };
    lines.set(line, this.line);
  }

  // The room that it gains goes in before its oldest frame.
  grow(seconds) {
    const { rings, size, head } = this.line;
    const gained = BLOCK * (Math.ceil(Math.max(BLOCK, seconds * sampleRate) / BLOCK) + 1) - size;
    if (gained <= 0) return;
    this.line.size += gained;
    this.line.rings = rings.map((ring) => {
      const longer = new Float32Array(size + gained);
      longer.set(ring.subarray(0, head));
      longer.set(ring.subarray(head), head + gained);
      return longer;
    });
  }

  process(_, outputs, { life, p0: time, p1: max }) {
    for (const seconds of max) this.grow(seconds);
    const { rings, size, head } = this.line;
    const output = outputs[0];
    for (let n = 0; n < BLOCK; n++) {
      const frames = Math.max(BLOCK, toFrames(Math.min(at(time, n), at(max, n))));
      const whole = Math.floor(frames);
      const newer = (head + n - whole + size) % size;
      const older = (newer + size - 1) % size;
      for (let c = 0; c < rings.length; c++) {
        const ring = rings[c];
        output[c][n] = ring[newer] + (ring[older] - ring[newer]) * (frames - whole);
      }
    }
    this.line.goesOn = goesOn(life);
    return this.line.goesOn;
  }
});

// A loop that passes this has run away. It is emptied, so that sound returns when the cause has gone.
const RUNAWAY = 1e4;

register("writer", class extends Reporter {
  constructor({ processorOptions: { line } }) {
    super();
    this.line = lines.get(line);
    this.empty = true;
    lines.delete(line);
  }

  process(inputs) {
    const { rings, size, head } = this.line;
    let runaway = false;
    for (let c = 0; c < rings.length; c++) {
      const input = inputs[0][c] ?? SILENCE;
      for (let n = 0; n < BLOCK; n++) runaway ||= !(Math.abs(input[n]) <= RUNAWAY);
      rings[c].set(input, head);
    }
    if (runaway) {
      // A long line is too much to fill in every block.
      for (const ring of rings) ring.fill(0, this.empty ? head : 0, this.empty ? head + BLOCK : size);
      this.report("its feedback ran away, and was cleared");
    }
    this.empty = runaway;
    this.line.head = (head + BLOCK) % size;
    this.frame += BLOCK;
    return this.line.goesOn;
  }
});

// Posts interleaved chunks, then null. Any message from the page ends it at once.
register("recorder", class extends AudioWorkletProcessor {
  static parameterDescriptors = [LIFE];

  constructor({ channelCount }) {
    super();
    this.chunk = new Float32Array(32 * BLOCK * channelCount);
    this.filled = 0;
    this.ended = false;
    this.port.onmessage = () => this.end();
  }

  process(inputs, outputs, { life }) {
    const input = inputs[0];
    const output = outputs[0];
    for (let c = 0; c < input.length; c++) output[c].set(input[c]);
    for (let n = 0; n < BLOCK && !this.ended; n++) {
      if (at(life, n) <= 0) continue;
      for (let c = 0; c < output.length; c++) this.chunk[this.filled++] = output[c][n];
      if (this.filled === this.chunk.length) this.send();
    }
    if (!goesOn(life)) this.end();
    return goesOn(life);
  }

  send() {
    if (this.filled > 0) this.port.postMessage(this.chunk.slice(0, this.filled));
    this.filled = 0;
  }

  end() {
    if (this.ended) return;
    this.ended = true;
    this.send();
    this.port.postMessage(null);
  }
});

// The last node before the output. It silences what is not finite, and clips the rest at full scale.
register("guard", class extends Reporter {
  static parameterDescriptors = [LIFE];

  process(inputs, outputs, { life }) {
    const input = inputs[0];
    for (let c = 0; c < input.length; c++) {
      for (let n = 0; n < BLOCK; n++) {
        const sample = input[c][n];
        outputs[0][c][n] = Math.abs(sample) <= 1 ? sample : this.mend(sample);
      }
    }
    this.frame += BLOCK;
    return goesOn(life);
  }

  mend(sample) {
    const finite = Number.isFinite(sample);
    this.report(finite ? "passed full scale, and was clipped" : "was not finite, and was silenced");
    return finite ? Math.sign(sample) : 0;
  }
});
