// A phone's MP4 or QuickTime file, written anew as an MP4 with nothing but its picture and its sound.
//
// A location can be in a box of metadata or in a track of its own, so both the boxes and the samples
// that stay are chosen from a list. Nothing is decoded. The generator's `video.rs` does the same.

/** @import { Bytes } from "../types.js" */
/** @typedef {{ kind: string, body: Bytes }} Box */
/** @typedef {{ start: number, length: number, movedTo?: number }} Chunk some samples in a row */

const PICTURE_CODECS = ["avc1", "avc3", "hvc1", "hev1", "av01", "vp09"];
const SOUND_CODECS = ["mp4a", "Opus"];
/** What a description of samples keeps: how to decode them, and how to show them. */
const SETTINGS = "avcC hvcC av1C vpcC dvcC dvvC colr pasp mdcv clli esds dOps".split(" ");
/** @type {Record<string, string[] | undefined>} The boxes that stay, in each that holds others. */
const KEPT = {
  trak: ["tkhd", "edts", "mdia"],
  edts: ["elst"],
  mdia: ["mdhd", "hdlr", "minf"],
  minf: ["vmhd", "smhd", "dinf", "stbl"],
  stbl: "stsd stts ctts cslg stss sdtp stsc stsz stco co64 sgpd sbgp".split(" "),
};
const SAMPLE_TABLE = ["mdia", "minf", "stbl"];

/**
 * It throws for a file that is damaged, or of a kind that browsers do not play.
 * @param {Bytes} source
 * @returns the new file, and the size at which it is shown
 */
export function rewrite(source) {
  const movie = find(source, "moov");
  if (bodies(movie, "mvex").length) throw new Error("it is fragmented");
  const picture = trackOf(movie, "vide", PICTURE_CODECS);
  if (!picture) throw new Error("it has no picture");
  const sound = trackOf(movie, "soun", SOUND_CODECS);
  const tracks = [picture, ...(sound ? [sound] : [])].map((body) => ({
    body,
    chunks: chunksOf(find(body, ...SAMPLE_TABLE)),
  }));

  // Keep the order of the source, in which picture and sound take turns.
  const chunks = tracks
    .flatMap((track) => track.chunks)
    .sort((one, other) => one.start - other.start);
  let length = 0;
  for (const chunk of chunks) {
    chunk.movedTo = length;
    length += chunk.length;
    // Chunks that overlap could make the output grow without bound.
    if (Math.max(chunk.start + chunk.length, length) > source.length) throw new Error("cut off");
  }
  const fileType = pack("ftyp", ascii("isom"), numbers([512]), ascii("isomiso2mp41"));
  const index = (/** @type {number} */ samplesAt) =>
    pack(
      "moov",
      pack("mvhd", withoutTimes(find(movie, "mvhd"))),
      ...tracks.map(({ body, chunks }) => {
        const offsets = chunks.map(({ movedTo = 0 }) => samplesAt + movedTo);
        return copy({ kind: "trak", body }, offsets);
      }),
    );
  // The index points past itself. Its length does not depend on where to, so a trial run finds it.
  const head = [fileType, index(fileType.length + index(0).length + 8)];
  const samples = chunks.map(({ start, length }) => source.subarray(start, start + length));
  const parts = [...head, numbers([length + 8]), ascii("mdat"), ...samples];
  return { file: new Blob(parts, { type: "video/mp4" }), ...shownSize(picture) };
}

/**
 * The first track of a kind that has one of `codecs`. To drop the sound unasked would be wrong, so it
 * throws if there are only others.
 * @param {Bytes} movie
 * @param {string} handler
 * @param {string[]} codecs
 */
function trackOf(movie, handler, codecs) {
  const ofKind = bodies(movie, "trak").filter(
    (track) => letters(find(track, "mdia", "hdlr"), 8) === handler,
  );
  const found = ofKind.find((track) =>
    codecs.includes(letters(find(track, ...SAMPLE_TABLE, "stsd"), 12)),
  );
  if (ofKind.length && !found) throw new Error(`its ${handler} has another codec`);
  return found;
}

/**
 * A track's header ends in a matrix and a size. A phone that is held upright sets the matrix to a
 * quarter turn, which swaps the sides.
 * @param {Bytes} track
 */
function shownSize(track) {
  const header = find(track, "tkhd");
  const side = (/** @type {number} */ fromEnd) =>
    number(header, header.length - fromEnd) >>> 16 || 1;
  const isTurned = number(header, header.length - 44) === 0;
  return { width: side(isTurned ? 4 : 8), height: side(isTurned ? 8 : 4) };
}

/**
 * Where each chunk of a track is, from its sample table (ISO/IEC 14496-12, 8.7).
 * @param {Bytes} table
 * @returns {Chunk[]}
 */
function chunksOf(table) {
  const [narrow] = bodies(table, "stco");
  const offsets = narrow ?? find(table, "co64");
  const sizes = find(table, "stsz");
  const runs = find(table, "stsc");
  const commonSize = number(sizes, 4);
  const chunks = [];
  let run = -1;
  let sample = 0;
  for (let index = 0; index < number(offsets, 4); index++) {
    // Each run gives the number of samples in every chunk from its first one on.
    while (run + 1 < number(runs, 4) && number(runs, 20 + 12 * run) <= index + 1) run++;
    const count = run < 0 ? 0 : number(runs, 12 + 12 * run);
    let length = commonSize * count;
    for (let left = commonSize ? 0 : count; left > 0; left--)
      length += number(sizes, 12 + 4 * sample++);
    const start = narrow ? number(offsets, 8 + 4 * index) : wideNumber(offsets, 8 + 8 * index);
    chunks.push({ start, length });
  }
  return chunks;
}

/**
 * One of a track's boxes as it is published.
 * @param {Box} box
 * @param {number[]} offsets of the track's chunks in the new file
 * @returns {Bytes}
 */
function copy({ kind, body }, offsets) {
  const kept = KEPT[kind];
  if (kept) {
    const inner = boxes(body).filter((box) => kept.includes(box.kind));
    return pack(kind, ...inner.map((box) => copy(box, offsets)));
  }
  switch (kind) {
    case "tkhd":
    case "mdhd":
      return pack(kind, withoutTimes(body));
    case "hdlr":
      // Its name often names the camera.
      return pack(kind, new Uint8Array(8), body.subarray(8, 12), new Uint8Array(13));
    case "dinf":
      // The samples are in this very file.
      return pack(kind, pack("dref", numbers([0, 1]), pack("url ", numbers([1]))));
    case "stsd":
      return pack(kind, body.subarray(0, 8), ...boxes(body.subarray(8)).map(description));
    case "stco":
    case "co64":
      return pack("stco", numbers([0, offsets.length, ...offsets]));
    default:
      return pack(kind, body);
  }
}

/**
 * A description of samples, without the names of the camera and the encoder.
 * @param {Box} box
 */
function description({ kind, body }) {
  const start = numbers([0, 1]);
  if (PICTURE_CODECS.includes(kind)) {
    const fields = [
      new Uint8Array(16),
      body.subarray(24, 42),
      new Uint8Array(32),
      body.subarray(74, 78),
    ];
    return pack(kind, start, ...fields, ...settingsIn(body.subarray(78)));
  }
  if (!SOUND_CODECS.includes(kind)) throw new Error("a track changes its codec");
  // QuickTime's versions 1 and 2 have more fields, which an MP4 must not have.
  const version = number(body, 8) >>> 16;
  const channels = version === 2 ? number(body, 40) : number(body, 16) >>> 16;
  const rate = version === 2 ? view(body).getFloat64(32) << 16 : number(body, 24);
  const fields = numbers([0, 0, (channels << 16) + 16, 0, rate]);
  return pack(kind, start, fields, ...settingsIn(body.subarray([28, 44, 64][version] ?? 28)));
}

/** @param {Bytes} bytes */
function settingsIn(bytes) {
  // QuickTime wraps those of sound.
  const all = [bytes, ...bodies(bytes, "wave")].flatMap(boxes);
  return all
    .filter(({ kind }) => SETTINGS.includes(kind))
    .map(({ kind, body }) => pack(kind, body));
}

/**
 * A header without the times at which it was made and changed.
 * @param {Bytes} header
 */
const withoutTimes = (header) => header.slice().fill(0, 4, header[0] ? 20 : 12);

/**
 * The boxes in `bytes`, up to the first that is cut off.
 * @param {Bytes} bytes
 * @returns {Box[]}
 */
function boxes(bytes) {
  const found = [];
  for (let start = 0; start + 8 <= bytes.length;) {
    const stated = number(bytes, start);
    // A length of 1 says that one of 64 bits follows, and 0 that the box goes on to the end.
    const head = stated === 1 ? 16 : 8;
    const length = stated === 1 ? wideNumber(bytes, start + 8) : stated || bytes.length - start;
    if (length < head || start + length > bytes.length) break;
    found.push({
      kind: letters(bytes, start + 4),
      body: bytes.subarray(start + head, start + length),
    });
    start += length;
  }
  return found;
}

/**
 * @param {Bytes} bytes
 * @param {string} wanted
 */
const bodies = (bytes, wanted) =>
  boxes(bytes).flatMap(({ kind, body }) => (kind === wanted ? [body] : []));

/**
 * The body of the first box at `path`, which has to be there.
 * @param {Bytes} bytes
 * @param {string[]} path
 */
function find(bytes, ...path) {
  return path.reduce((parent, kind) => {
    const [body] = bodies(parent, kind);
    if (!body) throw new Error(`it has no ${kind}`);
    return body;
  }, bytes);
}

/**
 * @param {string} kind
 * @param {Bytes[]} parts of its body
 */
function pack(kind, ...parts) {
  const box = new Uint8Array(parts.reduce((length, part) => length + part.length, 8));
  let offset = 0;
  for (const part of [numbers([box.length]), ascii(kind), ...parts]) {
    box.set(part, offset);
    offset += part.length;
  }
  return box;
}

/** @param {Bytes} bytes */
const view = (bytes) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** @type {(bytes: Bytes, offset: number) => number} It throws past the end. */
const number = (bytes, offset) => view(bytes).getUint32(offset);

/** @type {(bytes: Bytes, offset: number) => number} */
const wideNumber = (bytes, offset) => number(bytes, offset) * 2 ** 32 + number(bytes, offset + 4);

/** @type {(bytes: Bytes, offset: number) => string} The four that name a box or a codec. */
const letters = (bytes, offset) => String.fromCharCode(...bytes.subarray(offset, offset + 4));

/** @param {string} text */
const ascii = (text) => new TextEncoder().encode(text);

/** @param {number[]} list each becomes four bytes */
function numbers(list) {
  const bytes = new Uint8Array(4 * list.length);
  list.forEach((value, index) => view(bytes).setUint32(4 * index, value));
  return bytes;
}
