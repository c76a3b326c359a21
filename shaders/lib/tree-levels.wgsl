// The prox of the tree penalties on TOGETHER signals, shared among the TEAM threads of a workgroup. The nodes of one
// depth are independent, so each thread takes a node of a signal. The kernel supplies variable(j, s),
// setVariable(j, s, x), work(node, s) and setWork(node, s, x), and settle(), after which all can read what any wrote.

// The group is order[first..end), and the node holds order[own..end) itself. A root's parent is past the last node.
struct Node { first: u32, own: u32, end: u32, parent: u32, weight: f32, firstChild: u32, endChild: u32 }

@group(0) @binding(6) var<storage, read> nodes: array<Node>;
// The number of depths, and where the nodes of each start, come before the variables.
@group(0) @binding(7) var<storage, read> order: array<u32>;

var<workgroup> partialTallies: array<vec3f, select(1u, TEAM, PENALTY == TREE_LINF)>;
var<workgroup> anyRising: atomic<u32>;
var<workgroup> isRising: u32;

// Upward, a node keeps what it adds to its parent's sum of squares. That and its radius give its factor again.
fn factorOf(passed: f32, radius: f32) -> f32 {
  if (PENALTY == TREE_L2) {
    let left = sqrt(passed);
    return left / max(left + radius, 1e-30);
  }
  return f32(passed > 0.0);
}

fn passUpward(start: u32, end: u32, lambda: f32, thread: u32) {
  for (var item = start * TOGETHER + thread; item < end * TOGETHER; item += TEAM) {
    let node = nodes[item / TOGETHER];
    let s = item % TOGETHER;
    var squares = 0.0;
    for (var child = node.firstChild; child < node.endChild; child++) { squares += work(child, s); }
    for (var i = node.own; i < node.end; i++) {
      let x = variable(order[i], s);
      squares += x * x;
    }
    setWork(item / TOGETHER, s, scaleGroup(squares, lambda * node.weight).y);
  }
}

fn scaleDownward(start: u32, end: u32, lambda: f32, thread: u32) {
  for (var item = start * TOGETHER + thread; item < end * TOGETHER; item += TEAM) {
    let node = nodes[item / TOGETHER];
    let s = item % TOGETHER;
    var factor = factorOf(work(item / TOGETHER, s), lambda * node.weight);
    if (start > 0u) { factor *= work(node.parent, s); }
    setWork(item / TOGETHER, s, factor);
    for (var i = node.own; i < node.end; i++) { setVariable(order[i], s, variable(order[i], s) * factor); }
  }
}

fn tallyOf(node: Node, s: u32, level: f32, lane: u32, lanes: u32) -> vec3f {
  var tally = vec3f();
  for (var i = node.first + lane; i < node.end; i += lanes) { tally = tallyAbove(tally, variable(order[i], s), level); }
  return tally;
}

fn clip(node: Node, s: u32, level: f32, lane: u32, lanes: u32) {
  for (var i = node.first + lane; i < node.end; i += lanes) {
    setVariable(order[i], s, clamp(variable(order[i], s), -level, level));
  }
}

fn clipEachAlone(start: u32, end: u32, lambda: f32, thread: u32) {
  for (var item = start * TOGETHER + thread; item < end * TOGETHER; item += TEAM) {
    let node = nodes[item / TOGETHER];
    var level = 0.0;
    for (var rising = true; rising; ) {
      let next = nextLevel(tallyOf(node, item % TOGETHER, level, 0u, 1u), lambda * node.weight);
      rising = node.end - node.first > 1u && next > level;
      level = max(level, next);
    }
    clip(node, item % TOGETHER, level, 0u, 1u);
  }
}

// Near the root there are few groups and they are large, so several threads share each.
fn clipInTeams(start: u32, end: u32, lambda: f32, thread: u32) {
  let items = (end - start) * TOGETHER;
  let lanes = TEAM / items;
  let lane = thread / items;
  let node = nodes[start + thread % items / TOGETHER];
  var level = 0.0;
  loop {
    if (lane < lanes) { partialTallies[thread] = tallyOf(node, thread % TOGETHER, level, lane, lanes); }
    workgroupBarrier();
    var tally = vec3f();
    for (var i = thread % items; i < lanes * items; i += items) {
      tally = vec3f(tally.xy + partialTallies[i].xy, max(tally.z, partialTallies[i].z));
    }
    let next = nextLevel(tally, lambda * node.weight);
    if (next > level) { atomicStore(&anyRising, 1u); }
    level = max(level, next);
    workgroupBarrier();
    if (thread == 0u) { isRising = atomicExchange(&anyRising, 0u); }
    if (workgroupUniformLoad(&isRising) == 0u) { break; }
  }
  if (lane < lanes) { clip(node, thread % TOGETHER, level, lane, lanes); }
}

fn shrinkTrees(lambda: f32, thread: u32) {
  let depths = order[0];
  for (var depth = depths; depth > 0u; depth--) {
    let start = order[depth];
    let end = order[depth + 1u];
    if (PENALTY != TREE_LINF) {
      passUpward(start, end, lambda, thread);
    } else if (2u * (end - start) * TOGETHER <= TEAM) {
      clipInTeams(start, end, lambda, thread);
    } else {
      clipEachAlone(start, end, lambda, thread);
    }
    settle();
  }
  for (var depth = 1u; depth <= depths && PENALTY != TREE_LINF; depth++) {
    scaleDownward(order[depth], order[depth + 1u], lambda, thread);
    settle();
  }
}
