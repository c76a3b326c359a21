/** What the types would catch, as a program in plain JavaScript meets it. */
import { expect, test } from "vitest";
import { denoise, fit as fitModel, learn } from "../pipelines/index.js";
import * as library from "../src/index.js";
import { scene } from "./support/images.js";

const { InputError, openBackend, Tree, overlapLinf } = library;
const image = scene(16, 16);

test.each(Object.entries(library).filter(([name]) => /^(tree|group|overlap|latent|path)L/.test(name)))(
  "%s says how to build its structure",
  (_, penalty) => expect(() => penalty([[0, 1]])).toThrow(/was given an array\. Build it with \w+\.from/),
);

test.each([
  [/takes groups, but was given a tree/, () => overlapLinf(Tree.balanced([2]))],
  [/sigma .* is "25"/, () => denoise(image, { sigma: "25" })],
  [/image must be .* is "noisy.jpg"/, () => denoise("noisy.jpg")],
  [/image must be .* not awaited/, () => denoise(Promise.resolve(image))],
  [/backend must be .* is "cpu"/, () => denoise(image, { backend: "cpu" })],
  [/openBackend must be options/, () => openBackend("gpu")],
  [/fit must be \{ x, y/, () => fitModel([[1]], [1])],
  [/list of images/, () => learn(image)],
])("%s is an InputError", async (message, call) => {
  const error = await Promise.resolve()
    .then(call)
    .catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});
