// Counts from all the threads of a workgroup. Call addToTally where control flow is uniform.

fn addToTally(slot: u32, count: u32) {
  if (count > 0u) { atomicAdd(&tallies[slot], count); }
}
