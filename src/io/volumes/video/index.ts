import type { VolumeCodec } from "../source.js";
import { openVideo } from "./read.js";
import { objectionTo, writeVideo } from "./write.js";

export const codec: VolumeCodec = { open: openVideo, objectionTo, write: writeVideo };
