/** A worker's operations on a whole dictionary. */

import { type FloatMatrix, transpose } from "../../core/matrix.js";
import { type AtomConstraint, projectAtom } from "../../learning/constraint.js";
import { invertShifted, largestEigenvalue } from "../../learning/spectrum.js";
import { isOneProduct, type Steps } from "../coding.js";
import type { Machine } from "./machine.js";
import { blank, product, store, take, transposed } from "./matrices.js";

export interface StepSettings {
  /** ADMM's ρ. Without it the steps are FISTA's. */
  readonly stiffness?: number;
  /** For ADMM on copies: 1 over each atom's number of them. */
  readonly shares?: Float32Array;
  readonly masked: boolean;
}

function scaleRows({ rows, columns, data }: FloatMatrix, factorOf: (row: number) => number): FloatMatrix {
  const scaled = new Float32Array(data.length);
  for (let i = 0; i < rows; i++) {
    const factor = factorOf(i);
    for (let at = i * columns; at < (i + 1) * columns; at++) scaled[at] = factor * data[at];
  }
  return { rows, columns, data: scaled };
}

export function gramOf(machine: Machine, atoms: FloatMatrix): FloatMatrix {
  const stored = store(machine, atoms);
  return take(machine, product(machine, stored, transposed(machine, stored)));
}

/** B, from the smaller of the two Gram matrices of the atoms, which have the roots of their shares as weights. */
function findBackward(
  machine: Machine,
  atoms: FloatMatrix,
  { stiffness, shares }: StepSettings,
): [FloatMatrix, number] {
  const root = (j: number): number => Math.sqrt(shares?.[j] ?? 1);
  const weighted = store(machine, scaleRows(atoms, root));
  const columns = transposed(machine, weighted);
  const isWide = atoms.rows > atoms.columns;
  const gram = take(
    machine,
    isWide ? product(machine, columns, weighted) : product(machine, weighted, columns),
  );
  if (stiffness === undefined) {
    const lipschitz = largestEigenvalue(gram) || 1;
    return [scaleRows(atoms, () => 1 / lipschitz), lipschitz];
  }
  const inverse = store(machine, invertShifted(gram, stiffness));
  const solved = isWide ? product(machine, weighted, inverse) : product(machine, inverse, weighted);
  return [scaleRows(take(machine, solved), root), stiffness];
}

export function prepareSteps(machine: Machine, atoms: FloatMatrix, settings: StepSettings): Steps {
  const outer = settings.masked && settings.stiffness ? gramOf(machine, transpose(atoms)) : undefined;
  const [backward, stiffness] = outer
    ? [atoms, settings.stiffness as number]
    : findBackward(machine, atoms, settings);
  const negated = transposed(
    machine,
    store(
      machine,
      scaleRows(atoms, () => -1),
    ),
  );
  const gram = !settings.masked && isOneProduct(atoms);
  const forward = take(machine, gram ? product(machine, store(machine, backward), negated) : negated);
  if (gram) for (let j = 0; j < atoms.rows; j++) forward.data[j * (atoms.rows + 1)] += 1;
  return { forward, backward, gram, stiffness, outer };
}

/**
 * Block coordinate descent on ½‖X − DA‖², one atom at a time, from the statistics of the codes: Mairal et al.
 * 2010, Algorithm 2. An atom that no code uses stays as it is.
 */
export function updateAtoms(
  machine: Machine,
  { atoms, statistics }: { atoms: FloatMatrix; statistics: Float32Array },
  { passes, ...constraint }: AtomConstraint & { passes: number },
): FloatMatrix {
  const { rows: count, columns: size } = atoms;
  const width = count + size;
  const stored = store(machine, atoms);
  const sums = machine.copyIn(statistics);
  const explainedAt = blank(machine, 1, size).at;
  const [explained, all] = [
    machine.floats(explainedAt, size),
    machine.floats(stored.at, (count * stored.row) / 4),
  ];
  const atom = new Float64Array(size);
  for (let step = 0; step < passes * count; step++) {
    const j = step % count;
    const use = statistics[j * width + j];
    if (!(use > 0)) continue;
    machine.kernels.combine(size, count, sums + 4 * j * width, 4, stored.at, stored.row, 0, explainedAt);
    const [first, pull] = [(j * stored.row) / 4, j * width + count];
    for (let i = 0; i < size; i++) atom[i] = all[first + i] + (statistics[pull + i] - explained[i]) / use;
    projectAtom(atom, constraint);
    all.set(atom, first);
  }
  return take(machine, stored);
}
