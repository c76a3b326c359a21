/** The dictionary of assets/photographs.npz, which the build embeds so that a browser has it too. */
import { decodeBase64 } from "../../src/core/webassembly.js";
import type { Dictionary } from "../../src/learning/dictionary.js";

const SIDE = 8;

export async function builtInDictionary(): Promise<Dictionary> {
  const data = new Float32Array(decodeBase64((await import("embedded:atoms")).default).buffer);
  return {
    atoms: { rows: data.length / SIDE ** 2, columns: SIDE ** 2, data },
    patch: { side: SIDE, channels: 1 },
  };
}
