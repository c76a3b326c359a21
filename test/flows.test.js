import { expect, test } from "vitest";
import { ClosureNetwork } from "../src/flow/closure-network.js";
import { MinCostFlow } from "../src/flow/min-cost-flow.js";
import { expectClose, range } from "./support/arrays.js";
import { forRandomCases } from "./support/property.js";

function randomArcs(random, nodes, count) {
  const pairs = range(count)
    .map(() => [random.integer(nodes), random.integer(nodes)])
    .filter(([a, b]) => a !== b);
  return [0, 1].map((end) => pairs.map((pair) => pair[end]));
}

function balances(supplies, tails, heads, flow) {
  const left = [...supplies];
  flow.forEach((amount, arc) => {
    left[tails[arc]] -= amount;
    left[heads[arc]] += amount;
  });
  return left;
}

test("max-flow ends with a flow and a cut that prove each other", () => {
  forRandomCases(300, 200, ({ random, size, scale }) => {
    const [tails, heads] = randomArcs(random, size, random.integer(4 * size));
    const network = new ClosureNetwork(size, tails, heads);
    const { flow, excess, sides } = network;
    // The second problem starts from the first one's flow.
    for (const _ of [1, 2]) {
      const supplies = range(size).map(() => scale * [0, 1, -1, random.normal()][random.integer(4)]);
      network.sumFlows();
      excess.set(supplies.map((supply, node) => supply + excess[node]));
      const tolerance = 1e-13 * scale;
      expect(network.maximiseFlow(0, size, tolerance)).toBe(sides.reduce((a, b) => a + b));
      expectClose(excess, balances(supplies, tails, heads, flow), 1e-11 * scale);
      expect(excess.every((left, node) => (sides[node] ? left <= tolerance : left >= -tolerance))).toBe(true);
      expect(flow.every((amount, arc) => amount >= 0 && sides[tails[arc]] >= sides[heads[arc]])).toBe(true);
      expect(flow.every((amount, arc) => amount === 0 || sides[tails[arc]] === sides[heads[arc]])).toBe(true);
    }
  });
});

test("a network splits into the connected components of each side", () => {
  const network = new ClosureNetwork(6, [0, 2, 4, 1], [2, 4, 5, 3]);
  network.sides.set([0, 0, 0, 0, 1, 1]);
  const bounds = [];
  network.split(0, 6, bounds);
  expect(bounds).toEqual([0, 2, 2, 4, 4, 6]);
  expect([...network.nodes]).toEqual([0, 2, 1, 3, 4, 5]);
});

/** Random arcs, and a dear way to and from the ground for every node, so that any supplies can be met. */
function groundedNetwork(random, size) {
  const [tails, heads] = randomArcs(random, size + 1, 4 * size);
  const inner = tails.length;
  for (let node = 1; node <= size; node++) {
    tails.push(0, node);
    heads.push(node, 0);
  }
  const solver = new MinCostFlow(size + 1, tails, heads);
  solver.cost.fill(5);
  solver.supply.set(
    range(size).map(() => random.integer(7) - 3),
    1,
  );
  return { solver, tails, heads, inner };
}

/** A feasible flow is optimal exactly when no arc can profit from more or less of it at the potentials. */
function expectOptimalFlow({ solver, tails, heads }, tolerance) {
  const { flow, cost, curvature, capacity, potential, supply } = solver;
  expectClose(balances(supply, tails, heads, flow).slice(1), new Float64Array(supply.length - 1), 1e-12);
  flow.forEach((amount, arc) => {
    const slope = cost[arc] + curvature[arc] * amount + potential[tails[arc]] - potential[heads[arc]];
    expect(amount >= 0 && amount <= capacity[arc] + 1e-12).toBe(true);
    if (amount > 0) expect(slope).toBeLessThanOrEqual(tolerance);
    if (amount < capacity[arc]) expect(slope).toBeGreaterThanOrEqual(-tolerance);
  });
}

test("min-cost flow is optimal with linear costs, capacities and negative cycles", () => {
  forRandomCases(150, 25, ({ random, size }) => {
    const network = groundedNetwork(random, size);
    for (let arc = 0; arc < network.inner; arc++) {
      network.solver.cost[arc] = [0, 1, random.normal()][random.integer(3)];
      network.solver.capacity[arc] = [0, 1, 3 * random.uniform()][random.integer(3)];
    }
    network.solver.solveLinear();
    expectOptimalFlow(network, 1e-12);
  });
});

test("min-cost flow is optimal with quadratic costs", () => {
  forRandomCases(100, 25, ({ random, size }) => {
    const network = groundedNetwork(random, size);
    for (let arc = 0; arc < network.inner; arc++) {
      const curved = random.integer(2);
      network.solver.curvature[arc] = curved * (0.5 + random.uniform());
      network.solver.cost[arc] = curved ? 3 * random.normal() : random.integer(3);
    }
    network.solver.solveQuadratic(1, 2 ** -40);
    expectOptimalFlow(network, 1e-11);
  });
});

test("a supply with nowhere to go is refused", () => {
  const solver = new MinCostFlow(2, [0], [1]);
  solver.supply[1] = 1;
  expect(() => solver.solveLinear()).toThrow(/node 1/);
});
