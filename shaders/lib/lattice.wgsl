// Sites are numbered row by row, and tile by tile. Each tile wraps round at its edges.

// The site that lies `offset` from another, by less than the side of a tile.
fn siteBeside(site: u32, offset: vec2i) -> u32 {
  let size = vec2u(params.across, params.down);
  let inTile = site % (size.x * size.y);
  let place = vec2u(vec2i(vec2u(inTile % size.x, inTile / size.x) + size) + offset) % size;
  return site - inTile + place.y * size.x + place.x;
}

// Tap 0 is at the top left. Going backward, it is at the bottom right.
fn siteOfTap(site: u32, tap: u32) -> u32 {
  let reach = select(i32(params.reach), -i32(params.reach), params.isBackward != 0u);
  return siteBeside(site, reach * (vec2i(vec2u(tap % 3u, tap / 3u)) - 1));
}
