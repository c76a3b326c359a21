// What a trained denoiser does between a site and those around it. Each thread writes one number, so a scatter is
// computed as a gather by the pixel that receives it.

struct Params {
  count: u32, across: u32, down: u32, source: u32, out: u32,
  stride: u32, side: u32, cell: u32, reach: u32, taps: u32, isBackward: u32,
}

// The sites that a patch spans, and how many of them lie before its own.
fn span() -> u32 { return params.side * params.cell / 2u; }
fn back() -> i32 { return i32((span() - 1u) / 2u); }

// The first of a site's four pixels.
fn pixelOf(site: u32) -> u32 { return 4u * site - 2u * (site % params.across); }

fn gather(i: u32) {
  let area = params.side * params.side;
  let corner = params.cell * vec2u(i % params.side, i % area / params.side);
  let line = 2u * params.across;
  let site = siteBeside(i / area, vec2i(corner / 2u) - back());
  let at = params.source + pixelOf(site) + corner.y % 2u * line + corner.x % 2u;
  var value = memory[at];
  if (params.cell == 2u) { value = 0.5 * (value + memory[at + 1u] + memory[at + line] + memory[at + line + 1u]); }
  memory[params.out + i / area * params.stride + i % area] = value;
}

fn scatter(pixel: u32) {
  let line = 2u * params.across;
  let place = vec2u(pixel % line, pixel / line);
  let site = place.y / 2u * params.across + place.x / 2u;
  var sum = 0.0;
  for (var y = 0u; y < span(); y++) {
    for (var x = 0u; x < span(); x++) {
      let entry = (2u * vec2u(x, y) + place % 2u) / params.cell;
      let owner = siteBeside(site, back() - vec2i(vec2u(x, y)));
      sum += memory[params.source + owner * params.stride + entry.y * params.side + entry.x];
    }
  }
  memory[params.out + pixel] += select(sum, -sum, params.isBackward != 0u) / f32(params.cell);
}

fn spread(i: u32) {
  let column = i % params.stride;
  var sum = 0.0;
  /* unroll */ for (var tap = 0u; tap < 9u; tap++) {
    let near = memory[params.source + siteOfTap(i / params.stride, tap) * params.stride + column];
    sum += memory[params.taps + tap * params.stride + column] * near;
  }
  memory[params.out + i] = sum;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let i = groupIndex(group, groups) * THREADS + thread;
  if (i >= params.count) { return; }
  switch OPERATION {
    case GATHER: { gather(i); }
    case SCATTER: { scatter(i); }
    default: { spread(i); }
  }
}
