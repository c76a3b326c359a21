/** Fitted models as versioned JSON. Every version that was ever written must stay readable. */
import { InputError } from "../core/errors.js";
import { LOSS_DECLARATIONS } from "../losses/catalogue.js";
import type { Category, FittedModel } from "../solvers/fitted-model.js";
import { readWith, writeAtomically } from "./files.js";
import { parseJson } from "./structures/json.js";
import { decodeText } from "./text.js";

const FORMAT = "sparseflow-model";
const VERSIONS = [1, 2];

const isText = (item: unknown): boolean => typeof item === "string";

function isListOf(value: unknown, length: number, isItem: (item: unknown) => boolean): boolean {
  return Array.isArray(value) && value.length === length && value.every(isItem);
}

function areCategories(categories: unknown, features: number): boolean {
  let end = 0;
  const isNext = ({ name, first, levels }: Category): boolean => {
    if (typeof name !== "string" || !Number.isInteger(first) || first < end || !levels?.length) return false;
    end = first + levels.length;
    return end <= features && isListOf(levels, levels.length, isText);
  };
  return Array.isArray(categories) && categories.every((category) => isNext(Object(category)));
}

function findDamage({
  loss,
  coefficients,
  intercepts,
  classes,
  featureNames,
  responseNames,
  hasOffset,
  categories,
  fills,
}: FittedModel): string | undefined {
  const [responses, features] = [coefficients?.length, coefficients?.[0]?.length];
  const declared = LOSS_DECLARATIONS.find(({ name }) => name === loss);
  const sound = {
    loss: declared !== undefined,
    coefficients:
      features > 0 && isListOf(coefficients, responses, (row) => isListOf(row, features, Number.isFinite)),
    intercepts: isListOf(intercepts, responses, Number.isFinite),
    classes:
      declared?.task !== "classification"
        ? !classes
        : isListOf(
            classes,
            declared.scoresEachClass ? responses : 2 * Number(responses === 1),
            (item) => isText(item) || Number.isFinite(item),
          ),
    featureNames: !featureNames || isListOf(featureNames, features, isText),
    responseNames: !responseNames || isListOf(responseNames, responses, isText),
    hasOffset: hasOffset === undefined || typeof hasOffset === "boolean",
    categories: !categories || areCategories(categories, features),
    fills: !fills || isListOf(fills, features, Number.isFinite),
  };
  return Object.entries(sound).find(([, isSound]) => !isSound)?.[0];
}

/** Reads a model file. One of a newer version is refused. */
export function readModel(path: string): Promise<FittedModel> {
  return readWith(path, (bytes) => {
    const { format, version, ...model } = Object(parseJson(decodeText(bytes, {})));
    if (format !== FORMAT)
      throw new InputError("it is not a sparseflow model. Make one with sparseflow fit -o");
    if (!VERSIONS.includes(version))
      throw new InputError(
        `it is a model of version ${JSON.stringify(version)}, and this sparseflow knows only versions ${VERSIONS.join(" and ")}. Upgrade sparseflow`,
      );
    const damage = findDamage(model);
    if (damage) throw new InputError(`its "${damage}" is missing, damaged or of the wrong size`);
    return model;
  });
}

/** Writes a model as JSON, and replaces any file at `path` in one step. */
export async function writeModel(path: string, model: FittedModel): Promise<void> {
  const damage = findDamage(model);
  if (damage)
    throw new InputError(
      `Cannot write ${path}: the model's "${damage}" is missing, not finite or of the wrong size.`,
    );
  // A reader of version 1 would pass over these fields, and predict wrongly.
  const version = model.hasOffset || model.categories?.length || model.fills ? 2 : 1;
  const fields = Object.entries({ format: FORMAT, version, ...model }).filter(
    ([, value]) => value !== undefined,
  );
  await writeAtomically(path, [
    `{\n${fields.map(([key, value]) => `  ${JSON.stringify(key)}: ${JSON.stringify(value)}`).join(",\n")}\n}\n`,
  ]);
}
