/** f(z + o) for a known offset o. Its conjugate is f*(θ) − ⟨θ, o⟩. */
import { checkFinite, checkLength } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { addScaled, dot } from "../core/numbers.js";
import type { Loss } from "./loss.js";

export function checkedOffset(offset: ArrayLike<number>, samples: number): Float64Array {
  checkLength("offset", offset, samples);
  checkFinite("offset", offset);
  return Float64Array.from(offset);
}

export function withOffset(loss: Loss, given: ArrayLike<number> | undefined): Loss {
  if (!given) return loss;
  if (loss.responses > 1)
    throw new InputError(
      `An offset needs one prediction a sample, but this ${loss.name} loss has ${loss.responses}.`,
    );
  const offset = checkedOffset(given, loss.samples);
  const shifted = new Float64Array(loss.samples);
  const { conjugate, conjugateProx } = loss;
  return {
    ...loss,
    kernel: undefined,
    value: (z) => loss.value(addScaled(z, 1, offset, shifted)),
    gradient: (z, out) => loss.gradient(addScaled(z, 1, offset, shifted), out),
    conjugate: conjugate && ((theta) => conjugate(theta) - dot(theta, offset)),
    conjugateProx:
      conjugateProx &&
      ((theta, steps) => {
        for (let i = 0; i < theta.length; i++) theta[i] += steps[i] * offset[i];
        conjugateProx(theta, steps);
      }),
  };
}
