import type { VolumeCodec } from "../source.js";
import { openDicom } from "./read.js";
import { objectionTo, writeDicom } from "./write.js";

export const codec: VolumeCodec = { open: openDicom, objectionTo, write: writeDicom };
