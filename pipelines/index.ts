/**
 * Whole jobs on arrays. It runs in a browser too.
 * @module sparseflow/pipelines
 */

export type { Checkpoint } from "../src/learning/checkpoint.js";
export type { Corpus } from "../src/learning/corpus.js";
export type { Denoiser } from "../src/learning/denoiser.js";
export type { Dictionary, DictionaryLike, PatchShape, Preprocessing } from "../src/learning/dictionary.js";
export type { CurvePoint, Training } from "../src/learning/training.js";
export type { Category, FeatureCoding, FittedModel } from "../src/solvers/fitted-model.js";
export { BackgroundModel, type BackgroundOptions, type Separation } from "./background/background.js";
export { type MaskScore, scoreMask } from "./background/masks.js";
export { denoise, denoiseVolume } from "./checked-denoise.js";
export { type Cur, type CurOptions, cur } from "./cur/cur.js";
export { addNoise } from "./denoise/add-noise.js";
export { type Denoised, type DenoiseOptions, estimateNoise } from "./denoise/denoise.js";
export type { FoundNoise } from "./denoise/findings.js";
export { psnr, ssim } from "./denoise/metrics.js";
export type { DenoiseSettings } from "./denoise/settings.js";
export { sideBySide } from "./denoise/side-by-side.js";
export type { VolumeOptions } from "./denoise/volume/denoiser.js";
export type { DenoisedVolume } from "./denoise/volume/in-memory.js";
export { type Factorisation, type FactoriseOptions, factorise } from "./factorise/factorise.js";
export type { Validation } from "./fit/cross-validation.js";
export { type FitOptions, type FitResult, fit } from "./fit/fit.js";
export { type Prediction, predict } from "./fit/predict.js";
export { type ModelScore, scoreModel } from "./fit/score.js";
export { type Inpainted, inpaint } from "./inpaint/inpaint.js";
export type { InpaintOptions } from "./inpaint/options.js";
export { type Encoded, type EncodeOptions, encode } from "./learn/encode.js";
export { type Learned, type LearnOptions, learn } from "./learn/learn.js";
export { drawDictionary } from "./learn/picture.js";
export type { ImageSource } from "./learn/sources.js";
export { drawTopics } from "./topics/picture.js";
export {
  type TopicModel,
  type TopicOptions,
  type Topics,
  topics,
  topicWeights,
  topWords,
} from "./topics/topics.js";
export { type LearnDenoiserOptions, type LearnedDenoiser, learnDenoiser } from "./train/train.js";
