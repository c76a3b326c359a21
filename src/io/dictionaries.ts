/** Dictionaries and checkpoints as .npz files. Every version that was ever written must stay readable. */

import { checkChoice, checkInteger, checkLength, checkNonNegative } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import type { FloatMatrix } from "../core/matrix.js";
import type { Checkpoint } from "../learning/checkpoint.js";
import { checkSpec, type Dictionary, toDictionary, toFloatMatrix } from "../learning/dictionary.js";
import { PENALTY_NAMES, structureKindOf } from "../penalties/catalogue.js";
import { jsonOfStructure } from "../structure/json.js";
import { extensionOf, readWith } from "./files.js";
import { checkFiniteRows, readMatrix } from "./matrices/read.js";
import { decodeNpy } from "./npy.js";
import { unpackNpz, writeNpz } from "./npz.js";
import { parseJson, structureOfJson } from "./structures/json.js";
import { sidesOf } from "./tables/formats/numpy.js";

const FORMAT = "sparseflow-dictionary";
const VERSION = 1;
const META = "meta.json";
const ARRAYS = ["atoms", "whitening", "statistics", "codes"] as const;

type Arrays = Partial<Record<(typeof ARRAYS)[number], FloatMatrix>>;
export type Stored = Pick<Checkpoint, "dictionary"> & Partial<Checkpoint>;

function unpack(bytes: Buffer): { arrays: Arrays; text?: string } {
  const files = unpackNpz(bytes, (name) => name === META || ARRAYS.some((known) => name === `${known}.npy`));
  const text = files.get(META)?.toString();
  if (text) checkVersion(Object(parseJson(text)));
  if (!files.has("atoms.npy"))
    throw new InputError(`it has no array named atoms, only: ${[...files.keys()].slice(0, 8).join(", ")}`);
  const entries = ARRAYS.filter((name) => files.has(`${name}.npy`)).map((name) => {
    const { shape, data } = decodeNpy(files.get(`${name}.npy`) as Buffer);
    const [rows, columns] = sidesOf(shape);
    return [name, { rows, columns, data: new Float32Array(checkFiniteRows(data, columns, 0)) }];
  });
  return { arrays: Object.fromEntries(entries), text };
}

function checkVersion({ format, version }: Record<string, unknown>): void {
  if (format !== FORMAT) throw new InputError(`its ${META} is not that of a sparseflow dictionary`);
  if (version !== VERSION)
    throw new InputError(
      `it is a dictionary of version ${JSON.stringify(version)}, and this sparseflow knows only version ${VERSION}. Upgrade sparseflow`,
    );
}

function checkParts(dictionary: Dictionary): Dictionary {
  const { atoms, penalty, lambda, patch, grid, preprocessing, featureNames } = dictionary;
  if (featureNames !== undefined) {
    if (!Array.isArray(featureNames) || featureNames.some((name) => typeof name !== "string"))
      throw new InputError("The dictionary's featureNames must be a list of strings.");
    checkLength("The dictionary's featureNames", featureNames, atoms.columns);
  }
  if (penalty !== undefined) checkSpec({ ...dictionary, name: penalty }, atoms.rows);
  if (lambda !== undefined) checkNonNegative("The dictionary's lambda", lambda);
  if (patch)
    checkLength(
      "An atom",
      { length: atoms.columns },
      checkInteger("The patch's side", patch.side, 1) ** 2 *
        checkInteger("The patch's channels", patch.channels, 1, 3),
    );
  if (grid)
    checkLength(
      "The grid",
      {
        length: checkInteger("The grid's width", grid[0], 1) * checkInteger("The grid's height", grid[1], 1),
      },
      atoms.rows,
    );
  if (preprocessing?.whitening)
    checkLength(
      "The whitening matrix",
      toFloatMatrix("the whitening matrix", preprocessing.whitening).data,
      atoms.columns ** 2,
    );
  return dictionary;
}

function decode(bytes: Buffer): Stored {
  const { arrays, text } = unpack(bytes);
  const { atoms } = toDictionary(arrays.atoms as FloatMatrix);
  if (!text) return { dictionary: { atoms } };
  const { format: _, version: __, structure, preprocessing, step, run, ...fields } = Object(parseJson(text));
  const kind =
    fields.penalty === undefined
      ? undefined
      : structureKindOf(checkChoice("Its penalty", fields.penalty, PENALTY_NAMES));
  if (preprocessing?.whiten && !arrays.whitening) throw new InputError("its whitening matrix is missing");
  const dictionary = checkParts({
    ...fields,
    atoms,
    ...(kind && {
      structure: structureOfJson(JSON.stringify(structure ?? {}), { kind, size: atoms.rows }).structure,
    }),
    ...(preprocessing && {
      preprocessing: {
        center: preprocessing.center,
        normalize: preprocessing.normalize,
        ...(preprocessing.whiten && { whitening: arrays.whitening }),
      },
    }),
  });
  return { dictionary, step, run, statistics: arrays.statistics?.data, codes: arrays.codes?.data };
}

export function readStored(path: string): Promise<Stored> {
  return readWith(path, decode);
}

/** Reads an .npz dictionary, or a plain matrix of atoms from any other matrix file. */
export async function readDictionary(
  path: string,
  options: { onWarning?: (message: string) => void } = {},
): Promise<Dictionary> {
  if (extensionOf(path) === "npz") return (await readStored(path)).dictionary;
  const atoms = await readMatrix(path, { onWarning: options.onWarning });
  return { ...toDictionary(atoms), ...(atoms.columnNames && { featureNames: atoms.columnNames }) };
}

export function checkDictionaryName(path: string): void {
  if (extensionOf(path) !== "npz") throw new InputError(`The dictionary ${path} must end in .npz.`);
}

export async function writeStored(
  path: string,
  { dictionary, step, run, statistics, codes }: Stored,
): Promise<void> {
  checkDictionaryName(path);
  const { atoms, penalty, lambda, nonNegative, l1, l1Ratio, structure, patch, grid, preprocessing } =
    checkParts(toDictionary(dictionary));
  const { whitening, ...steps } = preprocessing ?? {};
  const meta = {
    format: FORMAT,
    version: VERSION,
    ...{ penalty, lambda, nonNegative, l1, l1Ratio, patch, grid },
    featureNames: dictionary.featureNames,
    structure: structure && jsonOfStructure(structure),
    preprocessing: preprocessing && { ...steps, whiten: whitening !== undefined },
    step,
    run,
  };
  const arrays: Arrays = {
    atoms,
    whitening,
    statistics: statistics && { rows: atoms.rows, columns: atoms.rows + atoms.columns, data: statistics },
    codes: codes && { rows: codes.length / atoms.rows, columns: atoms.rows, data: codes },
  };
  const shaped = Object.entries(arrays).map(([name, array]) => [
    name,
    array && { shape: [array.rows, array.columns], data: array.data },
  ]);
  await writeNpz(path, Object.fromEntries(shaped), { [META]: JSON.stringify(meta) });
}

/** Writes an .npz that NumPy opens, and replaces any file at `path` in one step. */
export function writeDictionary(path: string, dictionary: Dictionary): Promise<void> {
  return writeStored(path, { dictionary });
}
