/** The non-local shaders, which are compiled anew for each shape of stack. */
import { sharedGpu } from "../support/gpu.js";
import { testStackFormulas } from "../support/stack-formulas.js";

testStackFormulas(await sharedGpu());
