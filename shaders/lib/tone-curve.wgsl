// The curve of src/transforms/tone-curve.ts, if there is one. The kernel has its knots in `tables`, from KNOTS on.

const PIECES = 32u;

fn afterCurve(value: f32) -> f32 {
  if (params.hasCurve == 0u) { return value; }
  let place = (value - params.curveStart) / params.curveStep;
  let piece = u32(clamp(place, 0.0, f32(PIECES - 1u)));
  return tables[KNOTS + piece] + (place - f32(piece)) * (tables[KNOTS + piece + 1u] - tables[KNOTS + piece]);
}

fn beforeCurve(value: f32) -> f32 {
  if (params.hasCurve == 0u) { return value; }
  var piece = 0u;
  for (var step = PIECES / 2u; step >= 1u; step /= 2u) { piece += step * u32(value >= tables[KNOTS + piece + step]); }
  let share = (value - tables[KNOTS + piece]) / (tables[KNOTS + piece + 1u] - tables[KNOTS + piece]);
  return params.curveStart + params.curveStep * (f32(piece) + share);
}
