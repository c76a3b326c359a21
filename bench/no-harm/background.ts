/** Background subtraction on cases that should be easy, beside a threshold on the difference from the median frame. */
import { readdirSync } from "node:fs";
import { shareOf } from "../../pipelines/background/masks.js";
import { percent } from "../../pipelines/background/warnings.js";
import { BackgroundModel, scoreMask } from "../../pipelines/index.js";
import { readImage } from "../../pipelines/node.js";
import { mean, median } from "../../src/core/numbers.js";
import type { Image } from "../../src/index.js";
import { dataPath } from "../support/data.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime } from "../support/timing.js";
import { type Shot, shoot, truthOf } from "./still-scene.js";

const square = { left: 240, top: 200, side: 30 };
const twenty = (shotAt: (i: number) => Shot): Shot[] => Array.from({ length: 20 }, (_, i) => shotAt(i));
const EMPTY = twenty(() => ({}));
const WALKING = twenty((i) => ({ square: { ...square, left: 140 + 10 * i } }));

/** A name, the training frames, and the frame to separate, which may be one of them. */
const STILL_CASES: [string, Shot[], Shot][] = [
  ["as it is", EMPTY, { square }],
  ["12 bits in 16", twenty(() => ({ format: "12 bits" })), { square, format: "12 bits" }],
  ["the square in 3 of 20 training frames", twenty((i) => (i % 7 === 2 ? { square } : {})), { square }],
  ["a brightness step of 15", EMPTY, { square, offset: 15 }],
  ["a shake of one pixel", EMPTY, { square, shift: [1, 0] }],
  ["one training frame", [{}], { square }],
  ["no --train", WALKING, WALKING[10]],
  ["gain 0.8 and a shift of (3.5, −2.3)", EMPTY, { square, gain: 0.8, shift: [3.5, -2.3] }],
];

/** A pixel is foreground if any channel is further than the threshold from the median of the training frames. */
function thresholdMedian(training: readonly Image[], frame: Image, threshold: number): Image {
  const data = new Uint8Array(frame.width * frame.height);
  frame.data.forEach((value, i) => {
    const usual = median(training.map((other) => other.data[i]));
    if (Math.abs(value - usual) > threshold) data[Math.floor(i / frame.channels)] = 255;
  });
  return { width: frame.width, height: frame.height, channels: 1, data };
}

interface Measure {
  readonly accuracy: number;
  readonly recall: number;
  readonly seconds: number;
  readonly measured: string;
}

function measure(training: readonly Image[], frame: Image, truth: Image, threshold: number): Measure {
  const start = performance.now();
  const model = new BackgroundModel(training);
  const prepared = performance.now();
  const { mask } = model.subtract(frame);
  const seconds = (performance.now() - prepared) / 1000;
  const [ours, plain] = [mask, thresholdMedian(training, frame, threshold)].map((found) =>
    scoreMask(found, truth),
  );
  const [first, second] = [ours, plain].map(
    ({ accuracy, recall }) => `${percent(accuracy)} right, ${percent(recall)} found`,
  );
  const times = `${formatTime(seconds)}, after ${formatTime((prepared - start) / 1000)} to prepare`;
  return { ...ours, seconds, measured: `${first} in ${times}; median and threshold ${second}` };
}

async function* stillRows(data: string): AsyncIterable<Row> {
  const photo = await readImage(dataPath(data, "cc0", "camera.png"));
  for (const [name, shots, shot] of STILL_CASES) {
    const training = shots.map((each, i) => shoot(photo, each, i));
    const frame = training[shots.indexOf(shot)] ?? shoot(photo, shot, shots.length);
    // The baseline is told the scale, and cuts at half of the square's difference.
    const threshold = shot.format === "12 bits" ? 25 * 16 : 25;
    const { accuracy, recall, measured } = measure(training, frame, truthOf(photo, shot), threshold);
    yield {
      workload: `still scene, ${name}`,
      measured,
      target: "97% right, 90% found",
      met: accuracy >= 0.97 && recall >= 0.9,
    };
  }
}

async function* wavingTreesRows(data: string): AsyncIterable<Row> {
  const folder = dataPath(data, "wallflower", "WavingTrees");
  const names = readdirSync(folder).filter((name) => /^b\d+\.png$/.test(name));
  const video = await Promise.all(names.sort().map((name) => readImage(dataPath(folder, name))));
  const truth = await readImage(dataPath(folder, "hand_segmented_00247.png"));
  const cases: [string, Image[], Shot["shift"]][] = [
    ["as it is", video.slice(0, 200), [0, 0]],
    ["a shake of one pixel", video.slice(0, 200), [1, 0]],
    ["no --train", video, [0, 0]],
    ["trained on frames 0–19", video.slice(0, 20), [0, 0]],
    ["trained on frames 100–109", video.slice(100, 110), [0, 0]],
    ["no --train, frames 220–286", video.slice(220), [0, 0]],
  ];
  for (const [name, training, shift] of cases) {
    const [frame, moved] = [video[247], truth].map((image) => shoot(image, { noise: 0, shift }, 0));
    const { accuracy, seconds, measured } = measure(training, frame, moved, 50);
    yield {
      workload: `WavingTrees, ${name}`,
      measured,
      target: "98%, 2 s",
      met: accuracy >= 0.98 && seconds < 2,
    };
  }
  const model = new BackgroundModel(video.slice(0, 200));
  const shares = video.slice(200, 241).map((frame) => shareOf(model.subtract(frame).mask.data));
  const [usual, most] = [mean(shares), Math.max(...shares)];
  yield {
    workload: "WavingTrees, empty frames 200–240",
    measured: `${(100 * usual).toFixed(2)}% foreground on average, ${percent(most)} at most`,
    target: "0.2% on average",
    met: usual <= 0.002,
  };
}

export async function* backgroundRows({ data }: Context): AsyncIterable<Row> {
  yield* stillRows(data);
  yield* wavingTreesRows(data);
}
