// Included in every kernel, after the constants that the host writes for it.

// A dispatch is folded into two dimensions to stay within 65,535 workgroups each. Its last row may have
// spare workgroups, so every kernel checks its range.
fn groupIndex(group: vec3u, groups: vec3u) -> u32 {
  return group.y * groups.x + group.x;
}

// Past an end, the line is read backward from its last place.
fn mirrored(position: i32, length: u32) -> u32 {
  let phase = u32(select(position, -1 - position, position < 0)) % (2u * length);
  return select(2u * length - 1u - phase, phase, phase < length);
}
