// Included in every kernel, after the constants that the host writes for it.

// A dispatch is folded into two dimensions to stay within 65,535 workgroups each. Its last row may have
// spare workgroups, so every kernel checks its range.
fn groupIndex(group: vec3u, groups: vec3u) -> u32 {
  return group.y * groups.x + group.x;
}
