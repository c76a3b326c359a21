/** Turns the options of `denoise` into complete settings, and refuses those that contradict each other. */
import { BATCH_PENALTIES } from "../../src/backend/engine.js";
import { checkChoice, checkInteger, checkNonNegative } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import { checkDenoiser, type Denoiser } from "../../src/learning/denoiser.js";
import { type DictionaryLike, toDictionary } from "../../src/learning/dictionary.js";
import type { PenaltyName } from "../../src/penalties/catalogue.js";
import { WAVELETS, type WaveletName } from "../../src/transforms/wavelet.js";
import { specOf } from "../learn/encode.js";
import { requirePatches } from "../learn/preprocess.js";

export const QUALITIES = ["fast", "light", "balanced", "best"] as const;
export const METHODS = ["nonlocal", "dct", "wavelet", "dictionary", "learned"] as const;
/** The penalties that are solved as network flows, and the one method that each goes with. */
export const FLOW_METHODS = { "overlap-linf": "wavelet", "path-l0": "dct", "path-l1": "dct" } as const;
export type FlowPenalty = keyof typeof FLOW_METHODS;
export const PENALTIES = [...BATCH_PENALTIES, ...(Object.keys(FLOW_METHODS) as FlowPenalty[])];
export type DenoisePenalty = (typeof PENALTIES)[number];

export const MAX_SPINS = 1024;

export interface MethodOptions {
  /**
   * A preset. "balanced", the default, is the nonlocal method, and "light" is a quicker run of it. "best" blends a
   * slower run with the learned method. "fast" makes two passes of the DCT, which the options below adjust. Without
   * a preset, those options select one of the papers' methods.
   */
  quality?: (typeof QUALITIES)[number];
  method?: (typeof METHODS)[number];
  /**
   * The penalty that shrinks the coefficients. The default is "tree-l0" for the DCT and "tree-l2" for wavelets. A
   * dictionary with a structure uses its own penalty, and any other uses "l0".
   */
  penalty?: PenaltyName;
  /**
   * Atoms for the dictionary method, or "self" to learn them from the noisy image. The default is the built-in
   * ones.
   */
  dictionary?: DictionaryLike | "self";
  /** A trained model for the learned method, or for the quality "best". The default is the built-in one. */
  model?: Denoiser;
  /** The weight of the penalty, in the image's units. The default is tuned for the noise level. */
  lambda?: number;
  /** The wavelet of the wavelet method. The default is "db3". */
  wavelet?: WaveletName;
  /** How many shifts of the wavelets to average, up to 1024. The default is 1. */
  spins?: number;
  /** The side of a patch, from 4 to 16. The default is 8. */
  patch?: number;
  /** The step between patches. A step above the side counts as the side, so every pixel is covered. */
  stride?: number;
}

/** @inline */
export interface DctSettings {
  readonly method: "dct";
  readonly quality?: "fast";
  readonly penalty: DenoisePenalty;
  readonly patch: number;
  readonly stride: number;
}

/** @inline */
export interface WaveletSettings {
  readonly method: "wavelet";
  readonly penalty: DenoisePenalty;
  readonly wavelet: WaveletName;
  readonly spins: number;
}

/** @inline */
export interface DictionarySettings {
  readonly method: "dictionary";
  readonly dictionary: "built-in" | "self" | "given";
  readonly penalty: PenaltyName;
  readonly patch: number;
  readonly stride: number;
}

/** @inline */
export interface NonlocalSettings {
  readonly method: "nonlocal";
  readonly quality: "light" | "balanced" | "best";
  readonly model?: "given";
}

/** @inline */
export interface LearnedSettings {
  readonly method: "learned";
  readonly model: "built-in" | "given";
}

/**
 * The methods on a fixed transform, whose default λ comes from a table.
 * @inline
 */
export type TransformSettings = DctSettings | WaveletSettings;
/** A method, with each of its options as given or by default. */
export type DenoiseSettings = TransformSettings | DictionarySettings | NonlocalSettings | LearnedSettings;

type Method = (typeof METHODS)[number];

/** The options that only some methods take. Without a method, the first that takes all those given is used. */
const TAKES: Record<Method, readonly (keyof MethodOptions)[]> = {
  nonlocal: ["quality"],
  dct: ["quality", "penalty", "lambda", "patch", "stride"],
  wavelet: ["wavelet", "spins", "penalty", "lambda"],
  dictionary: ["dictionary", "penalty", "lambda", "patch", "stride"],
  learned: ["model"],
};

export function isFlowPenalty(penalty: string | undefined): penalty is FlowPenalty {
  return Object.hasOwn(FLOW_METHODS, penalty ?? "");
}

/** The methods that serve presets get every aid for real noise. The papers' methods stay as the papers have them. */
export function isAided({ method }: DenoiseSettings): boolean {
  return method === "nonlocal" || method === "learned";
}

function chooseMethod(options: MethodOptions): Method {
  const { penalty, quality } = options;
  const preset = quality && (checkChoice("quality", quality, QUALITIES) === "fast" ? "dct" : "nonlocal");
  const given = Object.values(TAKES)
    .flat()
    .filter((name) => options[name] !== undefined);
  const strayIn = (method: Method): string | undefined => given.find((name) => !TAKES[method].includes(name));
  const hasAtoms = options.method === "dictionary" || options.dictionary !== undefined;
  const needed = isFlowPenalty(penalty) && !hasAtoms ? FLOW_METHODS[penalty] : undefined;
  const method = checkChoice(
    "method",
    options.method ?? needed ?? preset ?? METHODS.find((name) => !strayIn(name)) ?? "dct",
    METHODS,
  );
  if (needed && (needed !== method || quality)) {
    throw new InputError(
      `The penalty ${penalty} goes with the plain ${needed} method only. Choose that method and no quality preset.`,
    );
  }
  if (preset && preset !== method)
    throw new InputError(
      `The quality ${quality} is the ${preset} method, not the ${method} method. Leave one of the two out.`,
    );
  const stray = strayIn(method);
  if (stray)
    throw new InputError(
      `The option ${stray} does not apply to the ${method} method. Leave it out, or change the method.`,
    );
  return method;
}

function dictionarySettings(options: MethodOptions): DictionarySettings {
  const { dictionary: choice } = options;
  if (typeof choice === "string") checkChoice("dictionary", choice, ["self"]);
  const given = typeof choice === "object" ? toDictionary(choice) : undefined;
  const patch =
    choice === "self"
      ? checkInteger("patch", options.patch ?? 8, 4, 16)
      : given
        ? requirePatches(given).side
        : 8;
  if ((options.patch ?? patch) !== patch)
    throw new InputError(
      `The dictionary's patches are ${patch}×${patch}, not ${options.patch}×${options.patch}. Leave the patch size out.`,
    );
  const penalty = given
    ? specOf(given, { penalty: options.penalty }, given.structure ? given.penalty : "l0").name
    : checkChoice("penalty", options.penalty ?? "l0", ["l0", "l1"]);
  const stride = Math.min(patch, checkInteger("stride", options.stride ?? 1, 1));
  return {
    method: "dictionary",
    dictionary: given ? "given" : choice ? "self" : "built-in",
    penalty,
    patch,
    stride,
  };
}

export function resolveSettings(options: MethodOptions): DenoiseSettings {
  if (options.lambda !== undefined) checkNonNegative("lambda", options.lambda);
  const model = options.model === undefined ? undefined : checkDenoiser(options.model) && "given";
  if (options.quality === "best") {
    // This preset is both methods at once.
    const asked = options.method === "learned" ? undefined : options.method;
    chooseMethod({ ...options, method: asked, model: undefined });
    return { method: "nonlocal", quality: "best", ...(model && { model }) };
  }
  const method = chooseMethod(options);
  if (method === "nonlocal") return { method, quality: options.quality === "light" ? "light" : "balanced" };
  if (method === "learned") return { method, model: model ?? "built-in" };
  if (method === "dictionary") return dictionarySettings(options);
  const penaltyOr = (usual: DenoisePenalty): DenoisePenalty =>
    checkChoice("penalty", options.penalty ?? usual, PENALTIES);
  if (method === "wavelet") {
    const wavelet = checkChoice("wavelet", options.wavelet ?? "db3", WAVELETS);
    return {
      method,
      penalty: penaltyOr("tree-l2"),
      wavelet,
      spins: checkInteger("spins", options.spins ?? 1, 1, MAX_SPINS),
    };
  }
  const quality = options.quality && "fast";
  const patch = checkInteger("patch", options.patch ?? 8, 4, 16);
  const stride = Math.min(
    patch,
    checkInteger("stride", options.stride ?? (quality ? Math.round((3 * patch) / 8) : 1), 1),
  );
  return { method, ...(quality && { quality }), penalty: penaltyOr("tree-l0"), patch, stride };
}
