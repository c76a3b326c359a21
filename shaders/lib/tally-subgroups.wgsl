// As tally.wgsl, with one atomic addition for each subgroup.

fn addToTally(slot: u32, count: u32) {
  let sum = subgroupAdd(count);
  if (subgroupElect() && sum > 0u) { atomicAdd(&tallies[slot], sum); }
}
