/**
 * Simulates a regression in which two groups of features matter, and compares the lasso with a penalty that knows
 * the groups. It also saves the data in out/, for the command line.
 */
import { mkdirSync, writeFileSync } from "node:fs";
import { Groups } from "sparseflow";
import { fit, scoreModel } from "sparseflow/pipelines";

// Math.random has no seed, so this is the Park–Miller generator, with the Box–Muller transform.
let state = 12345;
function uniform() {
  state = (48271 * state) % 2147483647;
  return state / 2147483647;
}
const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
const range = (length) => [...Array(length).keys()];

// Each of 25 groups holds 10 of the 202 features, and shares two with the next group.
const groups = range(25).map((g) => range(10).map((j) => 8 * g + j));
const relevant = [...groups[3], ...groups[17]];
const truth = range(202).map((j) => (relevant.includes(j) ? normal() : 0));

function simulate(samples) {
  const x = range(samples).map(() => truth.map(normal));
  return { x, y: x.map((row) => row.reduce((sum, value, j) => sum + value * truth[j], normal())) };
}
const [train, test] = [simulate(60), simulate(1000)];

for (const choice of [{ penalty: "l1" }, { penalty: "latent-l2", structure: Groups.fromLists(groups) }]) {
  const { model } = await fit({ ...train, loss: "square", ...choice });
  const found = relevant.filter((j) => model.coefficients[0][j] !== 0).length;
  const error = scoreModel(model, test.x, test.y).meanSquaredError;
  console.log(
    `${choice.penalty}: finds ${found} of the 20 features, with a test error of ${error.toFixed(1)}`,
  );
}

mkdirSync("out", { recursive: true });
const names = truth.map((_, j) => `x${j}`);
writeFileSync("out/features.csv", [names, ...train.x].join("\n"));
writeFileSync("out/response.csv", ["y", ...train.y].join("\n"));
writeFileSync("out/groups.json", JSON.stringify({ groups }));
