/** Makes sure that the shader suite is on llvmpipe when it says that it is. */
import { beforeAll, expect } from "vitest";
import { findAdapters } from "../../src/backend/gpu/adapters.js";

beforeAll(async () => {
  const { adapters } = await findAdapters();
  expect(adapters[0]?.name ?? "none", "llvmpipe needs libegl1, libgles2 and libgl1-mesa-dri").toMatch(
    /llvmpipe/,
  );
});
