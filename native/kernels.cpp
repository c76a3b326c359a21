// The kernels that gain from vectors wider than WebAssembly's. This file is compiled once for each instruction set.
#include "binding.h"
#include "gates.h"
#include "greedy.h"
#include "matching.h"
#include "patches.h"
#include "product.h"
#include "ridge.h"
#include "sites.h"

napi_value ENTRY(napi_env env) {
  static const napi_property_descriptor methods[] = {
      METHOD("useMemory", useMemory),
      KERNEL(addRows),
      KERNEL(addSigned),
      KERNEL(addTapGradient),
      KERNEL(applyGates),
      KERNEL(applyGatesBack),
      KERNEL(compareCells),
      KERNEL(filterSmallPatches),
      KERNEL(followPath),
      KERNEL(gatherPatches),
      KERNEL(multiply),
      KERNEL(pursue),
      KERNEL(saturate),
      KERNEL(saturateBack),
      KERNEL(scatterPatches),
      KERNEL(selectMatches),
      KERNEL(setGreedy),
      KERNEL(setLattice),
      KERNEL(setMatching),
      KERNEL(setSlices),
      KERNEL(setStacks),
      KERNEL(shrinkStacks),
      KERNEL(spreadGroups),
      KERNEL(stackScratchBytes),
      KERNEL(subtractArrays),
      KERNEL(takeMagnitudes),
  };
  napi_value object;
  napi_create_object(env, &object);
  napi_define_properties(env, object, sizeof methods / sizeof *methods, methods);
  return object;
}
