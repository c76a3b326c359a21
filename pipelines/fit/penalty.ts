/** The penalty of a fit, as data that a worker can build it from. */
import { weightsOrOnes } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import { concatenate } from "../../src/core/numbers.js";
import { declarationOf, type PenaltySpec, specFrom } from "../../src/penalties/catalogue.js";
import { groupsAcrossTasks, treeAcrossTasks } from "../../src/structure/across-tasks.js";
import { Groups } from "../../src/structure/groups.js";
import { checkStructure } from "../../src/structure/kinds.js";
import { Tree } from "../../src/structure/tree.js";
import type { FitOptions } from "./options.js";

function acrossTasks(spec: PenaltySpec, features: number, tasks: number): PenaltySpec {
  const { name, structure } = spec;
  const { jointForm, selectsWholeGroups = false, structure: kind } = declarationOf(name);
  checkStructure(name, kind, structure);
  if (spec.tasks !== undefined) return spec;
  if (tasks === 1) throw new InputError("A multi-task fit needs several responses, or the multinomial loss.");
  if (structure && structure.size !== features)
    throw new InputError(
      `The structure is over ${structure.size} variables, but the design has ${features} columns.`,
    );
  if (structure instanceof Tree) return { ...spec, structure: treeAcrossTasks(structure, tasks) };
  if (structure instanceof Groups)
    return { ...spec, structure: groupsAcrossTasks(structure, tasks, selectsWholeGroups) };
  if (!jointForm)
    throw new InputError(`A multi-task fit takes l1, or a penalty on groups or a tree, but not ${name}.`);
  return {
    ...spec,
    name: jointForm,
    structure: groupsAcrossTasks(Groups.fromLists([], { size: features }), tasks, true),
  };
}

/** A penalty on a matrix or on several tasks takes the responses as its rows, unless it was given a shape. */
function overResponses(spec: PenaltySpec, features: number, responses: number): PenaltySpec {
  const { parameters } = declarationOf(spec.name);
  if (responses === 1) return spec;
  if (parameters?.tasks) return { ...spec, tasks: spec.tasks ?? responses };
  const lacksShape =
    parameters?.matrixRows && spec.matrixRows === undefined && spec.matrixColumns === undefined;
  return lacksShape ? { ...spec, matrixRows: responses, matrixColumns: features } : spec;
}

export function penaltyOf(
  options: Omit<FitOptions, "x" | "y">,
  features: number,
  responses: number,
): { penalty: PenaltySpec; featureWeights?: Float64Array } {
  const plain = overResponses(specFrom(options.penalty, options.structure, options), features, responses);
  const penalty = options.multiTask ? acrossTasks(plain, features, responses) : plain;
  if (options.featureWeights === undefined) return { penalty };
  if (declarationOf(plain.name).mixesVariables || plain.radius !== undefined)
    throw new InputError(
      `Feature weights do not go with ${plain.radius === undefined ? plain.name : "a radius"}.`,
    );
  const weights = weightsOrOnes("featureWeights", options.featureWeights, features);
  const spansResponses = (penalty.tasks ?? 1) * (penalty.structure?.size ?? 0) === features * responses;
  return { penalty, featureWeights: spansResponses ? concatenate(Array(responses).fill(weights)) : weights };
}
