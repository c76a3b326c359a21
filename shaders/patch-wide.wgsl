// Filters or inverts patches that are too large for one thread's registers. They lie in workgroup memory, TOGETHER at
// a time, and a thread transforms one line of one of them. The tiling is in lib/patch-segment.wgsl.

// The pixels, or with INVERT the frequencies as patch-synthesise.wgsl takes them.
@group(0) @binding(1) var<storage, read> noisy: array<f32>;
@group(0) @binding(2) var<storage, read> pilot: array<f32>;
@group(0) @binding(5) var<storage, read_write> segments: array<f32>;

const TEAM = TOGETHER * SIZE;
const PATCHES = TOGETHER * AREA;

// The coefficients, and after them the tree's work or the pilot's coefficients.
var<workgroup> tile: array<f32, 2u * PATCHES>;
var<workgroup> noiseLeft: array<f32, TEAM>;

fn variable(j: u32, s: u32) -> f32 { return tile[j * TOGETHER + s]; }
fn setVariable(j: u32, s: u32, x: f32) { tile[j * TOGETHER + s] = x; }
fn work(node: u32, s: u32) -> f32 { return variable(AREA + node, s); }
fn setWork(node: u32, s: u32, x: f32) { setVariable(AREA + node, s, x); }
fn settle() { workgroupBarrier(); }

fn readLine(first: u32, step: u32, s: u32) -> Line {
  var line: Line;
  /* unroll */ for (var i = 0u; i < SIZE; i++) { line[i] = variable(first + i * step, s); }
  return line;
}

fn writeLine(first: u32, step: u32, s: u32, line: Line) {
  /* unroll */ for (var i = 0u; i < SIZE; i++) { setVariable(first + i * step, s, line[i]); }
}

fn analyse(corner: u32, index: u32, s: u32) {
  for (var image = 0u; image <= u32(STEP == WIENER); image++) {
    var column: Line;
    /* unroll */ for (var y = 0u; y < SIZE; y++) {
      let at = corner + y * params.width + index;
      if (image == 0u) { column[y] = noisy[at]; } else { column[y] = pilot[at]; }
    }
    writeLine(image * AREA + index, SIZE, s, dct(column));
    workgroupBarrier();
    writeLine(image * AREA + index * SIZE, 1u, s, dct(readLine(image * AREA + index * SIZE, 1u, s)));
  }
  workgroupBarrier();
}

// Leaves the patch's mean as it is, and returns the weight of the patch.
fn shrink(index: u32, s: u32, thread: u32) -> f32 {
  let mean = variable(0u, s);
  workgroupBarrier();
  if (STEP == SHRINK && HAS_TREE) { shrinkTrees(params.lambda, thread); }
  var left = 0.0;
  for (var j = index * SIZE; j < (index + 1u) * SIZE; j++) {
    var x = variable(j, s);
    var gain = 1.0;
    if (STEP == WIENER) {
      let power = work(j, s) * work(j, s);
      gain = power / (power + params.lambda);
      x *= gain;
    } else {
      x = threshold(x, params.lambda);
      gain = f32(x != 0.0);
    }
    setVariable(j, s, select(x, mean, j == 0u));
    left += select(gain * gain, 1.0, j == 0u);
  }
  noiseLeft[thread] = left;
  workgroupBarrier();
  var sum = 0.0;
  for (var i = s; i < TEAM; i += TOGETHER) { sum += noiseLeft[i]; }
  workgroupBarrier();
  return select(1.0, 1.0 / sum, params.weighted != 0u);
}

// Each thread owns some entries of the strip, and takes from every patch that covers them.
fn addToStrip(done: u32, count: u32, thread: u32) {
  let reach = (count - 1u) * STRIDE + SIZE;
  for (var item = thread; item < (SIZE + 1u) * reach; item += TEAM) {
    let y = item / reach;
    var sum = 0.0;
    for (var s = 0u; s < count; s++) {
      let x = item % reach - s * STRIDE;
      if (x < SIZE) { sum += noiseLeft[s] * select(1.0, variable(min(y, SIZE - 1u) * SIZE + x, s), y < SIZE); }
    }
    strip[y][done * STRIDE + item % reach] += sum;
  }
  workgroupBarrier();
}

@compute @workgroup_size(TEAM)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let segment = findSegment(groupIndex(group, groups));
  if (segment.plane >= params.planes) { return; }
  let s = thread % TOGETHER;
  let index = thread / TOGETHER;
  let length = min(THREADS, params.across - segment.first);
  for (var done = 0u; done < length; done += TOGETHER) {
    let mine = min(done + s, length - 1u);
    var weight = 1.0;
    if (STEP == INVERT) {
      let patches = params.planes * params.down * params.across;
      for (var j = index * SIZE; j < (index + 1u) * SIZE; j++) { setVariable(j, s, noisy[j * patches + firstPatch(segment) + mine]); }
    } else {
      analyse((segment.plane * params.height + segment.row * STRIDE) * params.width + (segment.first + mine) * STRIDE, index, s);
      weight = shrink(index, s, thread);
    }
    if (index == 0u) { noiseLeft[s] = weight; }
    writeLine(index * SIZE, 1u, s, inverseDct(readLine(index * SIZE, 1u, s)));
    workgroupBarrier();
    writeLine(index, SIZE, s, inverseDct(readLine(index, SIZE, s)));
    workgroupBarrier();
    addToStrip(done, min(TOGETHER, length - done), thread);
  }
  for (var i = thread; i < (SIZE + 1u) * SPAN; i += TEAM) { segments[segment.index * (SIZE + 1u) * SPAN + i] = strip[i / SPAN][i % SPAN]; }
}
