/** Our outputs, as tifffile, astropy, nibabel, mrcfile, pydicom, zarr and ExifTool see them. They must be in $PYTHON. */
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { encode } from "../../pipelines/index.js";
import { denoiseFiles } from "../../pipelines/node.js";
import { writeMatrix } from "../../src/io/matrices/write.js";
import { writeSparseMatrix } from "../../src/io/matrices/write-sparse.js";
import { scratch } from "../support/files.js";

const FOLDER = "test/fixtures/volumes";
/** tifffile needs a further package for these compressions and depths, so only their copies are read. */
const UNREAD = /^(lzw|zstd|bits-\d+|float-predictor)\./;

function inspect(paths) {
  const found = JSON.parse(
    execFileSync(process.env.PYTHON ?? "python3", ["test/formats/compare.py", ...paths]),
  );
  return paths.map((path) => found[path]);
}

test("with no noise to remove, every format comes back with its values, axes, spacing and metadata", async () => {
  const [at, warnings] = [scratch(), []];
  const names = readdirSync(FOLDER).filter((name) => name !== "truth.npz");
  const options = { output: at("out"), sigma: 0, onWarning: (message) => warnings.push(message) };
  const { failed } = await denoiseFiles(
    names.map((name) => `${FOLDER}/${name}`),
    options,
  );
  expect([failed, warnings]).toEqual([[], []]);
  const read = names.filter((name) => !UNREAD.test(name));
  const [before, after] = [FOLDER, at("out")].map((folder) =>
    inspect(read.map((name) => `${folder}/${name}`)),
  );
  for (const [i, name] of read.entries()) {
    const [{ identity: old, tags, ...stored }, { identity, ...written }] = [before[i], after[i]];
    expect.soft(written, name).toMatchObject({ ...stored, ...(tags && { tags }) });
    if (!old) continue;
    expect(identity).toMatchObject({ type: ["DERIVED", "SECONDARY", "AXIAL"], sources: [old.instance] });
    expect([identity.instance === old.instance, identity.series === old.series]).toEqual([false, false]);
  }
  expect(new Set(after.flatMap(({ identity }) => identity?.series ?? [])).size).toBe(1);
  for (const { shape } of inspect(names.filter((name) => UNREAD.test(name)).map((name) => at("out", name))))
    expect(shape.slice(0, 2)).toEqual([18, 20]);
});

test("a volume keeps its values and its spacing in another format", async () => {
  const at = scratch();
  const outputs = ["a.tif", "a.ome.tif", "a.fits", "a.mrc", "a.zarr", "a.nii.gz", "a.dcm"].map((name) =>
    at(name),
  );
  for (const output of outputs) await denoiseFiles([`${FOLDER}/big-endian.mrc`], { output, sigma: 0 });
  await denoiseFiles([at("a.nii.gz")], { output: at("b.mrc"), sigma: 0 });
  await denoiseFiles([`${FOLDER}/map.mrc`], { output: at("b.tif"), sigma: 0 });
  const [source, tif, ome, fits, mrc, zarr, nifti, dicom, back, imagej] = inspect([
    `${FOLDER}/big-endian.mrc`,
    ...outputs,
    at("b.mrc"),
    at("b.tif"),
  ]);
  for (const found of [tif, ome, fits.units[0], mrc, zarr, dicom, back])
    expect(found).toMatchObject({ values: source.values, shape: [3, 18, 20], type: "int16" });
  expect(ome).toMatchObject({ axes: "ZYX", description: expect.stringContaining('PhysicalSizeZ="2.5"') });
  expect(imagej).toMatchObject({
    axes: "ZYX",
    imagej: expect.stringContaining("'unit': 'angstrom', 'spacing': 2.5"),
  });
  expect(imagej.resolution[1] / imagej.resolution[0]).toBeCloseTo(1.25, 7);
  expect(fits.cards[0]).toMatchObject({ CDELT3: "2.5", CUNIT3: "Angstrom" });
  expect(zarr.attributes.multiscales[0].datasets[0].coordinateTransformations[0].scale).toEqual([
    2.5, 1.25, 1.25,
  ]);
  expect(nifti).toMatchObject({ shape: [20, 18, 3], units: ["micron", "unknown"] });
  expect(dicom.tags.PixelSpacing).toMatch(/1\.25e-0?7/);
  for (const [i, size] of [1.25, 1.25, 2.5].entries()) expect(back.voxel[i]).toBeCloseTo(size, 5);
});

test("SciPy reads sparse codes, also when they were coded in several parts", async () => {
  const at = scratch();
  const atoms = { rows: 600, columns: 2, data: new Float32Array(1200).map((_, i) => Math.sin(i * i)) };
  const signals = { rows: 8000, columns: 2, data: new Float32Array(16_000).map((_, i) => Math.cos(i * i)) };
  const [dense, sparse] = await Promise.all(
    [false, true].map(async (sparse) => (await encode(signals, atoms, { nonZeros: 1, sparse })).codes),
  );
  await writeMatrix(at("dense.npy"), dense);
  await writeSparseMatrix(at("sparse.npz"), sparse);
  const script = `import sys, numpy, scipy.sparse
codes = scipy.sparse.load_npz(sys.argv[1])
print(codes.nnz, codes.has_canonical_format, numpy.array_equal(codes.toarray(), numpy.load(sys.argv[2])))`;
  const printed = execFileSync(process.env.PYTHON ?? "python3", [
    "-c",
    script,
    at("sparse.npz"),
    at("dense.npy"),
  ]);
  expect(String(printed)).toBe("8000 True True\n");
});
