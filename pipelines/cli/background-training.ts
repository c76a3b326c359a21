/** Reads the training frames of `sparseflow background`: those of `--train`, or else the video's own. */
import { InputError } from "../../src/core/errors.js";
import { checkImage, colourChannels, describeShape, type Image } from "../../src/core/image.js";
import { topOf } from "../../src/core/numbers.js";
import { MOST_TRAINING_SAMPLES } from "../background/background.js";
import { evenlySpaced } from "../background/frames.js";
import type { Frame } from "./clips.js";

/** A video cannot outvote its foreground with fewer frames than the first, and is doubtful below the second. */
const [LEAST_OWN_FRAMES, ENOUGH_OWN_FRAMES] = [3, 10];
/** The work grows with the square of the number of frames, and more than this add little. */
const MOST_OWN_FRAMES = 300;
/** So many frames vote on the shape of a video. */
const VOTERS = 7;

type Warn = (message: string) => void;

const shapeOf = (frame: Image): string => `${frame.width} ${frame.height} ${colourChannels(frame)}`;

function framesThatFit(frame: Image): number {
  return Math.max(
    1,
    Math.floor(MOST_TRAINING_SAMPLES / (frame.width * frame.height * colourChannels(frame))),
  );
}

/** Takes evenly spaced frames if all would be too many. */
export async function readTraining(video: readonly Frame[], onWarning: Warn): Promise<Image[]> {
  const first = await video[0].read();
  const chosen = evenlySpaced(video, framesThatFit(first));
  if (chosen.length < video.length)
    onWarning(
      `Only ${chosen.length} of the ${video.length} training frames fit in memory, and they are taken evenly.`,
    );
  const frames = [];
  for (const source of chosen) {
    const frame = source === video[0] ? first : await source.read();
    if (shapeOf(frame) !== shapeOf(first))
      throw new InputError(
        `The training frame ${source.name} is ${describeShape(frame)}, but ${video[0].name} is ${describeShape(first)}.`,
      );
    frames.push(frame);
  }
  return frames;
}

/** A frame that cannot be used is passed over here, and fails alone when its turn comes. */
async function readUsable(video: readonly Frame[], errors: unknown[]): Promise<Image[]> {
  const frames = [];
  for (const source of video) {
    try {
      const frame = await source.read();
      checkImage(frame);
      frames.push(frame);
    } catch (error) {
      errors.push(error);
    }
  }
  return frames;
}

/** Evenly spaced frames of the video, of the shape that most of them have. */
export async function readOwnTraining(video: readonly Frame[], onWarning: Warn): Promise<Image[]> {
  const errors: unknown[] = [];
  const voters = await readUsable(evenlySpaced(video, VOTERS), errors);
  if (voters.length === 0) throw errors[0];
  const votes = voters.map((frame) => voters.filter((other) => shapeOf(other) === shapeOf(frame)).length);
  const usual = voters[topOf(votes, 1)[0]];
  const chosen = evenlySpaced(video, Math.min(MOST_OWN_FRAMES, framesThatFit(usual)));
  const frames = (await readUsable(chosen, errors)).filter((frame) => shapeOf(frame) === shapeOf(usual));
  if (frames.length < LEAST_OWN_FRAMES)
    throw new InputError(
      `Without --train, it takes at least ${LEAST_OWN_FRAMES} frames of one size to tell foreground from background, and only ${frames.length} can be used. Give more frames, or give --train with a frame of the empty scene.`,
    );
  if (frames.length < ENOUGH_OWN_FRAMES)
    onWarning(
      `The video trains itself on only ${frames.length} frames, and whatever is in the same place in half of them counts as background. Give ${ENOUGH_OWN_FRAMES} or more, or give --train with a frame of the empty scene.`,
    );
  return frames;
}
