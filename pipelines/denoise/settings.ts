/** Turns the options of `denoise` into complete settings, and refuses those that contradict each other. */
import { BATCH_PENALTIES } from "../../src/backend/engine.js";
import { checkChoice, checkInteger, checkNonNegative } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import { WAVELETS, type WaveletName } from "../../src/transforms/wavelet.js";

export const QUALITIES = ["fast"] as const;
export const METHODS = ["dct", "wavelet"] as const;
/** The penalties that are solved as network flows, and the one method that each goes with. */
export const FLOW_METHODS = { "overlap-linf": "wavelet", "path-l0": "dct", "path-l1": "dct" } as const;
export type FlowPenalty = keyof typeof FLOW_METHODS;
export const PENALTIES = [...BATCH_PENALTIES, ...(Object.keys(FLOW_METHODS) as FlowPenalty[])];
export type DenoisePenalty = (typeof PENALTIES)[number];

export const MAX_SPINS = 1024;

export interface MethodOptions {
  /**
   * A preset, which the other options here adjust. With none of them given, the default preset is used.
   * With some but no preset, the result is the papers' plain method: one pass and a plain average.
   */
  quality?: (typeof QUALITIES)[number];
  method?: (typeof METHODS)[number];
  /** The default is "tree-l0" for the DCT and "tree-l2" for wavelets. */
  penalty?: DenoisePenalty;
  /** The weight of the penalty, in the image's units. The default is tuned for the noise level. */
  lambda?: number;
  /** The default is "db3". */
  wavelet?: WaveletName;
  /** How many shifts of the wavelets to average, up to 1024. The default is 1. */
  spins?: number;
  /** The side of a DCT patch, from 4 to 16. The default is 8. */
  patch?: number;
  /** The step between patches. A step above the side counts as the side, so every pixel is covered. */
  stride?: number;
}

export interface DctSettings {
  readonly method: "dct";
  readonly quality?: (typeof QUALITIES)[number];
  readonly penalty: DenoisePenalty;
  readonly patch: number;
  readonly stride: number;
}

export interface WaveletSettings {
  readonly method: "wavelet";
  readonly penalty: DenoisePenalty;
  readonly wavelet: WaveletName;
  readonly spins: number;
}

export type Settings = DctSettings | WaveletSettings;

const DCT_ONLY = ["quality", "patch", "stride"] as const;
const WAVELET_ONLY = ["wavelet", "spins"] as const;

export function isFlowPenalty(penalty: string | undefined): penalty is FlowPenalty {
  return Object.hasOwn(FLOW_METHODS, penalty ?? "");
}

function chooseMethod(options: MethodOptions): (typeof METHODS)[number] {
  const { penalty } = options;
  const [forDct, forWavelet] = [DCT_ONLY, WAVELET_ONLY].map((names) =>
    names.find((name) => options[name] !== undefined),
  );
  const needed = isFlowPenalty(penalty) ? FLOW_METHODS[penalty] : undefined;
  const method = checkChoice(
    "method",
    options.method ?? needed ?? (forWavelet && !forDct ? "wavelet" : "dct"),
    METHODS,
  );
  if (needed && (needed !== method || options.quality)) {
    throw new InputError(
      `The penalty ${penalty} goes with the plain ${needed} method only. Choose that method and no quality preset.`,
    );
  }
  const stray = method === "dct" ? forWavelet : forDct;
  if (stray)
    throw new InputError(
      `The option ${stray} does not apply to the ${method} method. Leave it out, or change the method.`,
    );
  return method;
}

export function resolveSettings(options: MethodOptions): Settings {
  if (options.lambda !== undefined) checkNonNegative("lambda", options.lambda);
  const method = chooseMethod(options);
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
  const isPlain = (["method", "penalty", "lambda", "patch", "stride"] as const).some(
    (name) => options[name] !== undefined,
  );
  const quality =
    options.quality === undefined
      ? isPlain
        ? undefined
        : "fast"
      : checkChoice("quality", options.quality, QUALITIES);
  const patch = checkInteger("patch", options.patch ?? 8, 4, 16);
  const stride = Math.min(
    patch,
    checkInteger("stride", options.stride ?? (quality ? Math.round((3 * patch) / 8) : 1), 1),
  );
  return { method, ...(quality && { quality }), penalty: penaltyOr("tree-l0"), patch, stride };
}
