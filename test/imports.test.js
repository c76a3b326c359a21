import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

function importsOf(file) {
  const found = readFileSync(file, "utf8").matchAll(/from "(\.[^"]*)\.js"/g);
  return Array.from(found, ([, path]) => join(dirname(file), `${path}.ts`));
}

test("no module of src/ imports itself through others, even for types", () => {
  const [cycles, done] = [[], new Set()];
  const visit = (file, trail) => {
    if (trail.includes(file)) cycles.push(trail.slice(trail.indexOf(file)).join(" → "));
    else if (!done.has(file)) for (const next of importsOf(file)) visit(next, [...trail, file]);
    done.add(file);
  };
  for (const name of readdirSync("src", { recursive: true }))
    if (name.endsWith(".ts")) visit(join("src", name), []);
  expect(done.size).toBeGreaterThan(100);
  expect(cycles).toEqual([]);
});
