/**
 * The filters that a GPU can run whole. A plan is tied to the filter's `run`, so a wrapper that spreads a filter and
 * replaces that function has no plan until it states its own.
 */
import type { Engine } from "../../src/backend/engine.js";
import type { FilterPlan } from "../../src/backend/filter-plan.js";

export interface Planned {
  readonly engine: Engine;
  readonly plan: FilterPlan;
}

interface Filter {
  readonly run: object;
}

const plans = new WeakMap<object, Planned>();

export function planOf({ run }: Filter): Planned | undefined {
  return plans.get(run);
}

export function withPlan<T extends Filter>(filter: T, engine: Engine, plan: FilterPlan): T {
  plans.set(filter.run, { engine, plan });
  return filter;
}

/** Gives a wrapper a plan, if all the filters inside it have one. */
export function withPlanAround<T extends Filter>(
  filter: T,
  inner: readonly Filter[],
  wrap: (...plans: FilterPlan[]) => FilterPlan,
): T {
  const planned = inner.flatMap((each) => planOf(each) ?? []);
  if (planned.length < inner.length) return filter;
  return withPlan(filter, planned[0].engine, wrap(...planned.map(({ plan }) => plan)));
}
