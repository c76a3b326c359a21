/**
 * Damages every fixture in seeded ways, reads it, and writes what was read: node fuzz.js <folder> <rounds> [seed].
 * It prints each failure that was not raised on purpose, and its own peak memory.
 */
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { xoroshiro128plus } from "pure-rand/generator/xoroshiro128plus";
import { readVolume, writeVolume } from "../../dist/node.js";

const FIXTURES = "test/fixtures/volumes";
const WORDS = [0, 1, 2, 3, 8, 13, 16, 255, 256, 2 ** 15, 2 ** 16 - 1, 2 ** 24, 2 ** 31 - 1, 2 ** 32 - 1];
const NUMBERS = ["0", "-1", "1", "2", "7", "1.5", "65536", "99999999", "1e99", "NaN", ""];
const [folder, rounds, seed = 1] = process.argv.slice(2);
const generator = xoroshiro128plus(Number(seed));
const below = (count) => (generator.next() >>> 4) % count;
const pick = (list) => list[below(list.length)];

/** Headers lie near the start or the end. */
const placeIn = ({ length }) =>
  pick([
    below(Math.min(length, 256)),
    below(Math.min(length, 1200)),
    length - 1 - below(Math.min(length, 400)),
    below(length),
  ]);

const MUTATIONS = [
  (bytes) => bytes.fill(below(256), ...[placeIn(bytes)].flatMap((at) => [at, at + 1])),
  (bytes) => {
    const word = Buffer.alloc(4);
    word[pick(["writeUInt32LE", "writeUInt32BE"])](pick(WORDS));
    word.copy(bytes, placeIn(bytes) & ~1, 0, pick([2, 4]));
    return bytes;
  },
  (bytes) => {
    const numbers = [...bytes.toString("latin1").matchAll(/(?<=[=:"( ,[])\d+/g)];
    const { index, 0: old } = numbers.length > 0 ? pick(numbers) : { index: 0, 0: "" };
    const number = pick(NUMBERS).padStart(old.length);
    bytes.write(number, Math.max(0, index + old.length - number.length), "latin1");
    return bytes;
  },
];

function damaged(original) {
  let bytes = Buffer.from(original);
  for (let count = 1 + below(4); count > 0; count--) bytes = pick(MUTATIONS)(bytes);
  return below(10) === 0 ? bytes.subarray(0, placeIn(bytes)) : bytes;
}

const { data, sizes } = await readVolume(join(FIXTURES, "pages.tif"));
await writeVolume(join(folder, "stack.npy"), { data, sizes });
await writeVolume(join(folder, "plane.pgm"), { data: data.subarray(0, 360), sizes: { ...sizes, Z: 1 } });
cpSync(FIXTURES, folder, { recursive: true });
writeFileSync(join(folder, "scaled.nii"), gunzipSync(readFileSync(join(folder, "scaled.nii.gz"))));
const names = readdirSync(folder).filter((name) => !/zarr|npz/.test(name));
const targets = [
  ...names.map((name) => [name, name]),
  ...[".zattrs", "s0/.zarray"].map((part) => ["cells.zarr", `cells.zarr/${part}`]),
];

const counts = { read: 0, refused: 0 };
const surprises = [];
for (const [name, part] of targets) {
  const original = readFileSync(join(folder, part));
  for (let round = 0; round < Number(rounds); round++) {
    writeFileSync(join(folder, part), damaged(original));
    try {
      const volume = await readVolume(join(folder, name), {
        maxPixels: 2 ** 20,
        axes: name.endsWith(".npy") ? "ZYX" : undefined,
      });
      counts.read++;
      if (round % 4 === 0) await writeVolume(join(folder, `copy-${round % 8 ? "as.tif" : name}`), volume);
    } catch (error) {
      let cause = error;
      while (cause.cause) cause = cause.cause;
      counts.refused++;
      if (cause.name !== "InputError")
        surprises.push(`${part}, round ${round}: ${cause.stack.split("\n", 3).join(" ")}`);
    }
  }
  writeFileSync(join(folder, part), original);
}
// On Linux, maxRSS starts from that of the parent process.
const kibibytes =
  process.platform === "linux"
    ? Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1])
    : process.resourceUsage().maxRSS;
console.log(JSON.stringify({ ...counts, surprises, megabytes: kibibytes / 1024 }));
