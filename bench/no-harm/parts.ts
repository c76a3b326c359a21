/** The parts of the no-harm suite. Each can also be run alone, as "no-harm:clean" and so on. */
import type { Suite } from "../support/suite.js";
import { backgroundRows } from "./background.js";
import { cameraRows } from "./cameras.js";
import { cleanRows, gaussianRows } from "./harm.js";
import { inpaintingRows } from "./inpainting.js";
import { impulseRows, photonRows, starRows } from "./instruments.js";

export const NO_HARM: Record<string, Suite> = {
  "no-harm:clean": cleanRows,
  "no-harm:gaussian": gaussianRows,
  "no-harm:photons": photonRows,
  "no-harm:stars": starRows,
  "no-harm:impulses": impulseRows,
  "no-harm:cameras": cameraRows,
  "no-harm:inpaint": inpaintingRows,
  "no-harm:background": backgroundRows,
};
