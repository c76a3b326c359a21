// Groups that may overlap. A group's variables are items[first..end).

struct Group { first: u32, end: u32, weight: f32 }

@group(0) @binding(4) var<storage, read> sets: array<Group>;
@group(0) @binding(5) var<storage, read> items: array<u32>;
