// Wraps the Worker, and counts what Cloudflare's free plan counts. It shares no code with the edge.
//
// `GET spxp/meter` gives the counts since it was last asked, and puts the object to sleep. On a real
// day most requests are over ten seconds apart, so they find an object that has lost its memory.

import Worker, { Profile as Edge } from "../worker/index.js";

const fresh = () => ({ requests: 0, calls: 0, read: 0, written: 0, seconds: 0, statements: {} });

/** What alarms cause is counted apart from what requests do. */
let counts = { requests: fresh(), alarms: fresh() };
let cause = "requests";
let naps = 0;
let running = 0;
let isHooked = false;

function countRows(statement, read, written) {
  const total = counts[cause];
  const ofStatement = (total.statements[statement] ??= { read: 0, written: 0 });
  for (const count of [total, ofStatement]) {
    count.read += read;
    count.written += written;
  }
}

function hook(storage) {
  isHooked = true;
  const sql = Object.getPrototypeOf(storage.sql);
  const { exec } = sql;
  sql.exec = function (statement, ...values) {
    const cursor = exec.call(this, statement, ...values);
    // The edge has read the cursor to its end by then.
    queueMicrotask(() => countRows(statement, cursor.rowsRead, cursor.rowsWritten));
    return cursor;
  };
  const alarms = Object.getPrototypeOf(storage);
  const { setAlarm } = alarms;
  alarms.setAlarm = function (...values) {
    countRows("setAlarm", 0, 1);
    return setAlarm.apply(this, values);
  };
}

/** Counts a call of the object, and gives a function that ends it. Overlaps count twice. */
function begin(kind) {
  const start = Date.now();
  counts[kind].calls++;
  running++;
  return () => {
    // A call that is too short for the clock counts as a millisecond.
    counts[kind].seconds += Math.max(Date.now() - start, 1) / 1000;
    running--;
  };
}

export class Profile {
  #wake;
  #edge;
  #naps;

  constructor(state, env) {
    if (!isHooked) hook(state.storage);
    this.#wake = () => new Edge(state, env);
  }

  get #awake() {
    if (this.#naps !== naps) this.#edge = this.#wake();
    this.#naps = naps;
    return this.#edge;
  }

  async fetch(request) {
    const end = begin("requests");
    const response = await this.#awake.fetch(request);
    if (response.headers.get("content-type") !== "text/event-stream") {
      end();
      return response;
    }
    const { readable, writable } = new TransformStream();
    response.body.pipeTo(writable).then(end, end);
    return new Response(readable, response);
  }

  async alarm() {
    const end = begin("alarms");
    cause = "alarms";
    try {
      await this.#awake.alarm();
    } finally {
      cause = "requests";
      end();
    }
  }
}

export default {
  fetch(request, env, context) {
    if (new URL(request.url).pathname !== "/spxp/meter") {
      counts.requests.requests++;
      return new Worker(context, env).fetch(request);
    }
    if (running) return Response.json(null);
    const taken = counts;
    counts = { requests: fresh(), alarms: fresh() };
    naps++;
    return Response.json(taken);
  },
};
