// Photos of one colour, so that a test can tell which of them is on the screen, and a video.

import { readFileSync } from "node:fs";
import { crc32, deflateSync } from "node:zlib";

/** One second, 48 pixels wide once it is upright. */
export const CLIP = readFileSync(new URL("../../fixtures/clip.mp4", import.meta.url));

const COLOURS = { red: [255, 0, 0], green: [0, 255, 0], blue: [0, 0, 255] };

export function png(colour, width = 2400, height = 1600) {
  const chunk = (type, data) => {
    const body = Buffer.concat([Buffer.from(type), data]);
    return Buffer.concat([word(data.length), body, word(crc32(body))]);
  };
  const row = Buffer.concat([Buffer.of(0), Buffer.alloc(3 * width, Buffer.from(COLOURS[colour]))]);
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    chunk("IHDR", Buffer.concat([word(width), word(height), Buffer.of(8, 2, 0, 0, 0)])),
    chunk("IDAT", deflateSync(Buffer.alloc(row.length * height, row))),
    chunk("IEND", Buffer.alloc(0)),
  ]);
}

function word(number) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(number);
  return bytes;
}
