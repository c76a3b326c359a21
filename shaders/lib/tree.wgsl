// The prox of the tree penalties on one signal a thread, for any tree. All threads walk the same
// nodes, so they do not diverge and their reads of the tree are broadcasts.
// The kernel supplies variable(j), setVariable(j, x), work(node) and setWork(node, x).

// The records of a FlatTree, children before parents.
struct Node { first: u32, own: u32, end: u32, parent: u32, weight: f32 }

@group(0) @binding(6) var<storage, read> nodes: array<Node>;
@group(0) @binding(7) var<storage, read> order: array<u32>;

// Leaves in each node the factor by which its group shrinks.
fn findFactors(count: u32, lambda: f32) {
  for (var k = 0u; k <= count; k++) { setWork(k, 0.0); }
  for (var k = 0u; k < count; k++) {
    let node = nodes[k];
    var squares = work(k);
    for (var i = node.own; i < node.end; i++) {
      let x = variable(order[i]);
      squares += x * x;
    }
    let scaled = scaleGroup(squares, lambda * node.weight);
    setWork(node.parent, work(node.parent) + scaled.y);
    setWork(k, scaled.x);
  }
}

fn scaleDownward(count: u32) {
  setWork(count, 1.0);
  for (var k = count; k > 0u; k--) {
    let node = nodes[k - 1u];
    let factor = work(k - 1u) * work(node.parent);
    setWork(k - 1u, factor);
    for (var i = node.own; i < node.end; i++) { setVariable(order[i], variable(order[i]) * factor); }
  }
}

fn clipGroup(node: Node, radius: f32) {
  var level = 0.0;
  var rising = true;
  while (rising) {
    var tally = vec3f();
    for (var i = node.first; i < node.end; i++) { tally = tallyAbove(tally, variable(order[i]), level); }
    let next = nextLevel(tally, radius);
    rising = node.end - node.first > 1u && next > level;
    level = max(level, next);
  }
  for (var i = node.first; i < node.end; i++) { setVariable(order[i], clamp(variable(order[i]), -level, level)); }
}

fn shrinkTree(count: u32, lambda: f32) {
  if (PENALTY == TREE_LINF) {
    for (var k = 0u; k < count; k++) { clipGroup(nodes[k], lambda * nodes[k].weight); }
  } else {
    findFactors(count, lambda);
    scaleDownward(count);
  }
}
