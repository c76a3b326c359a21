/** Runs the programs of examples/ and the code in the manual against the built package, each in a folder of its own. */
import { execFile } from "node:child_process";
import { copyFileSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { cli, runNode, scratch, startCli } from "../support/files.js";
import { startRedis } from "../support/redis.js";
import { writeSamples } from "./samples.js";

const GIVEN = [...readFileSync("test/docs/given.ts", "utf8").matchAll(/^export const (\w+)/gm)].map(
  ([, name]) => name,
);
const COMPILER = "--strict --target es2022 --module nodenext --lib esnext,dom --types node --skipLibCheck";

const pages = ["README.md", ...readdirSync("docs").map((name) => `docs/${name}`)]
  .filter((path) => path.endsWith(".md"))
  .map((path) => [path, [...readFileSync(path, "utf8").matchAll(/^```(\w*)\n(.*?)^```/gms)]])
  .filter(([, blocks]) => blocks.length > 0);

/** A line that ends in a comment such as `// [2, 0]` must have that value. */
function withAssertions(code) {
  return code.replace(
    /^(?:(const (\w+) = .*;)|(.*);) \/\/ (\[.*\])$/gm,
    (_, line = "", name, expression, value) =>
      `${line} deepEqual(Array.from<unknown>(${name ?? expression}), ${value});`,
  );
}

async function runTypeScript(at, code) {
  const given = GIVEN.filter(
    (name) => new RegExp(`\\b${name}\\b`).test(code) && !code.includes(`const ${name} `),
  );
  const imports = `import { deepEqual } from "node:assert";\nimport { ${given} } from "./given.js";\n`;
  writeFileSync(at("example.ts"), imports + withAssertions(code));
  const compile = [resolve("node_modules/typescript/bin/tsc"), ...COMPILER.split(" "), "example.ts"];
  expect(await runNode(compile, { cwd: at() })).toMatchObject({ status: 0, stdout: "" });
  const { status, stderr } = await runNode(["example.js"], { cwd: at() });
  expect(status, stderr).toBe(0);
}

/** The manual's server and shared folder become local ones, and the benchmark stops at its smallest sizes. */
async function runCommands(at, code) {
  const queue = code.includes("redis://") && (await startRedis(at)).url;
  const local = (words) =>
    words
      .replace(/redis:\/\/\S+/, queue)
      .replaceAll(" /shared", " shared")
      .replace(/^bench\b/, "bench --seconds 0");
  if (queue && !code.includes("sparseflow worker")) startCli(at, `worker --queue ${queue}`);
  for (const line of code.replace(/\\\n/g, "").replace(/ +/g, " ").trim().split("\n")) {
    const [, program, words] = /^(\S+) (.*?)\s*(#.*)?$/.exec(line);
    if (program === "npm") {
      // Scripts work on the checkout, where CI runs most of them anyway.
      expect([...Object.keys(manifest.scripts), "install", "link", "pack"]).toContain(
        words.replace("run ", "").split(" ")[0],
      );
      continue;
    }
    if (program === "node") {
      const { status, stderr } = await runNode([resolve(words)], { cwd: at() });
      expect(status, stderr).toBe(0);
      continue;
    }
    expect(program).toBe("sparseflow");
    if (words.startsWith("worker")) startCli(at, local(words));
    else {
      const { status, stderr } = await cli(at, local(words));
      expect(status, `${line}\n${stderr}`).toBe(0);
    }
  }
}

const RUNNERS = {
  ts: runTypeScript,
  sh: runCommands,
  python: (at, code) =>
    promisify(execFile)(process.env.PYTHON ?? "python3", ["-c", code], {
      cwd: at(),
      env: { ...process.env, PYTHONPATH: resolve("python/src") },
    }),
};

test.each(pages)("the examples of %s work", { timeout: 600_000 }, async (_, blocks) => {
  const at = scratch();
  await writeSamples(at);
  mkdirSync(at("node_modules"));
  symlinkSync(resolve("."), at("node_modules/sparseflow"), "junction");
  symlinkSync(resolve("node_modules/@types"), at("node_modules/@types"), "junction");
  symlinkSync(resolve("assets"), at("assets"), "junction");
  writeFileSync(at("package.json"), '{"type": "module"}');
  copyFileSync("test/docs/given.ts", at("given.ts"));
  for (const [, language, code] of blocks) {
    expect(Object.keys(RUNNERS)).toContain(language);
    await RUNNERS[language](at, code);
  }
});

/** What each program prints. The tutorial quotes some of these figures. */
const PRINTED = {
  "background.js": /has (100|99\.9)\S*% of the pixels right/,
  "denoise.js": /about 25\.\d\.\nPSNR: 20\.8 dB before, 3[01]\.\d dB after/,
  "fit-groups.js": /l1: finds 12 of .* 8\.3\nlatent-l2: finds 20 of .* 3\.5\n/,
  "inpaint.js": /PSNR of (39|4\d)\.\d dB/,
  "learn-tree.js": /uses [1-3]\d of 57 atoms, and 0 without their parent/,
};

test.each(readdirSync("examples"))("examples/%s prints what it should", async (name) => {
  expect(PRINTED).toHaveProperty([name]);
  expect(await runNode([resolve("examples", name)], { cwd: scratch()() })).toEqual({
    status: 0,
    stdout: expect.stringMatching(PRINTED[name]),
    stderr: "",
  });
});
