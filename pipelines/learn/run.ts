/** Tells whether a checkpoint belongs to a run. */
import type { Signals } from "../../src/backend/engine.js";
import { InputError } from "../../src/core/errors.js";
import type { Checkpoint } from "../../src/learning/checkpoint.js";
import { jsonOfStructure } from "../../src/structure/json.js";
import type { Plan } from "./settings.js";
import type { SignalSource } from "./sources.js";

/** FNV-1a. It guards against a mistake, not an attack. */
function hash(words: Iterable<number>): string {
  let sum = 0x811c9dc5;
  for (const word of words) sum = Math.imul(sum ^ word, 0x01000193);
  return (sum >>> 0).toString(16);
}

export function hashFloats(arrays: readonly Float32Array[]): string {
  return hashText(
    arrays.map(({ buffer, byteOffset, length }) => hash(new Uint32Array(buffer, byteOffset, length))).join(),
  );
}

function hashText(text: string): string {
  return hash(new TextEncoder().encode(text));
}

/** What the result depends on. Checkpoints store it, so a key keeps its meaning from release to release. */
export function describeRun(
  plan: Plan,
  { patch, identity }: SignalSource,
  sample: Signals,
): Checkpoint["run"] {
  const {
    spec,
    atoms,
    grid,
    lambda,
    residual,
    prune,
    mu,
    nonNegativeAtoms,
    center,
    whiten,
    normalize,
    online,
    batchSize,
    steps,
    seed,
  } = plan;
  const { name: penalty, nonNegative, l1, l1Ratio } = spec;
  const facts = {
    ...{ atoms, grid, penalty, lambda, residual, prune, nonNegative, l1, l1Ratio, mu, nonNegativeAtoms },
    ...{
      patch: patch?.side,
      color: patch?.channels === 3,
      center,
      whiten,
      normalize,
      seed,
      online,
      batchSize,
      steps,
    },
    structure: spec.structure && hashText(JSON.stringify(jsonOfStructure(spec.structure))),
    data: `${hashText(identity)}-${hash(new Uint8Array(sample.data.buffer))}`,
  };
  return Object.fromEntries(
    Object.entries(facts).flatMap(([key, value]) =>
      value === undefined || value === false ? [] : [[key, String(value)]],
    ),
  );
}

export function checkSameRun(
  { run: before, dictionary, statistics, step }: Checkpoint,
  now: Checkpoint["run"],
): void {
  const { rows, columns } = dictionary.atoms;
  if (!before || !Number.isInteger(step) || statistics?.length !== rows * (rows + columns))
    throw new InputError("The checkpoint is damaged, or is a finished dictionary. Start afresh.");
  checkSameFacts(before, now);
}

export function checkSameFacts(before: Checkpoint["run"], now: Checkpoint["run"]): void {
  const key = [...Object.keys(now), ...Object.keys(before)].find((name) => before[name] !== now[name]);
  if (key === undefined) return;
  const change = ["data", "structure", "start"].includes(key)
    ? ""
    : `: it was ${before[key] ?? "not set"}, and is now ${now[key] ?? "not set"}`;
  throw new InputError(
    `The checkpoint is from a run that differs in its ${key}${change}. Use the same inputs and options, or start afresh.`,
  );
}
