import type { VolumeCodec } from "../source.js";
import { openTiff } from "./read.js";
import { writeTiff } from "./write.js";

export const codec: VolumeCodec = { open: openTiff, write: writeTiff };
