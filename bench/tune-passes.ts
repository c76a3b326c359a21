/**
 * Refits the shares and noise levels of the non-local presets, from bsd-train and cc0 alone. The sizes of the
 * passes set their cost, and stay as they are in the table. Usage: npm run tune:passes -- --data <folder> <preset>
 */
import { readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { nonlocalFilter, PASS_SIGMAS, type PassTable } from "../pipelines/denoise/nonlocal-filter.js";
import { streamTiles } from "../pipelines/denoise/stream.js";
import { psnr } from "../pipelines/index.js";
import type { GroupPass } from "../src/backend/groups.js";
import { checkChoice } from "../src/core/checks.js";
import { cropImage } from "../src/core/image.js";
import { mean } from "../src/core/numbers.js";
import { openBackend } from "../src/index.js";
import { colourSpaceOf, inUnits } from "../src/transforms/colour.js";
import { loadTuningSet } from "./data.js";
import { climb, type Trial, withNoise } from "./scoring.js";

const TABLE = "pipelines/denoise/tuned-passes.json";
const { values, positionals } = parseArgs({
  options: { data: { type: "string", default: "../shared/data" } },
  allowPositionals: true,
});
const quality = checkChoice("preset", positionals[0], ["balanced", "best"] as const);
const images = (await loadTuningSet(values.data, 17)).map((image) =>
  cropImage(image, image.channels > 1 ? 96 : 144),
);
const backend = await openBackend({ device: "cpu" });

async function score({ clean, noisy }: Trial, sigma: number, passes: readonly GroupPass[]): Promise<number> {
  const plain = colourSpaceOf(noisy);
  const result = { ...noisy, data: noisy.data.slice() };
  await streamTiles(
    noisy,
    result,
    inUnits(
      plain,
      plain.forward.map(() => sigma),
    ),
    nonlocalFilter(backend, noisy, passes),
    {},
  );
  return psnr(result, clean);
}

/**
 * The ways to scale a pass. The first may amplify what is below the noise, so the second must take the noisy
 * planes whole. After the first, the ridge equals the noise, which keeps every gain from 0 to 1.
 */
function movesAt(index: number): ((pass: GroupPass, factor: number) => Partial<GroupPass>)[] {
  if (index === 0)
    return [
      ({ noise }, factor) => ({ noise: noise * factor ** 0.25 }),
      ({ ridge }, factor) => ({ ridge: Math.max(0.01, ridge * factor ** 3) }),
    ];
  const level = ({ noise }: GroupPass, factor: number): Partial<GroupPass> => ({
    noise: noise * factor,
    ridge: noise * factor,
  });
  const input = (pass: GroupPass, factor: number): Partial<GroupPass> => ({
    input: Math.min(1, pass.input * factor ** 0.7),
    ...level(pass, factor),
  });
  return [
    level,
    ({ match }, factor) => ({ match: Math.min(1, match * factor ** 2) }),
    ...(index > 1 ? [input] : []),
  ];
}

const table: PassTable = JSON.parse(readFileSync(TABLE, "utf8"));
for (const [row, sigma] of PASS_SIGMAS.entries()) {
  const trials = withNoise(images, sigma);
  let passes = table[quality][row];
  let reached = 0;
  for (const [index] of passes.entries()) {
    for (const move of movesAt(index)) {
      const moved = (factor: number): GroupPass[] =>
        passes.with(index, { ...passes[index], ...move(passes[index], factor) });
      const best = await climb(
        1,
        1.3,
        async (factor) =>
          (factor === 1 && reached) ||
          mean(await Promise.all(trials.map((trial) => score(trial, sigma, moved(factor))))),
      );
      [passes, reached] = [moved(best.value), best.score];
    }
  }
  table[quality][row] = passes;
  console.log(`σ = ${sigma}: ${reached.toFixed(3)} dB`);
}
writeFileSync(
  TABLE,
  JSON.stringify(table, (_, value) => (typeof value === "number" ? Number(value.toPrecision(3)) : value)),
);
await backend.close();
