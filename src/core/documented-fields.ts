/**
 * The fields of the published options and results, the fields of structure files, and the commands' flags.
 * Programs spread such objects into one another, so no function refuses these. Never remove one. A new option
 * needs no entry for its own function to take it.
 */
const FIELDS = `
alpha axes channelNoise filler isRgb separately sizes spacing type
accuracy allowsMissing arcs atoms atomsAcross atomsDown backend background batchSize best byBrightness c
categories center channels checkpointEvery chroma classes clean close codes coding coefficients color colorSpace column
columnNames columnOf columnWeight columns compare concurrency conjugate conjugateProx converged convex correlations cost
costs count counts curvature cyclic data density design detach device dictionary dualNorm elsewhere epochs
error errorRate exif explained failed featureNames files fills flow folds format gain gamma gap gradient gram
grid groups growth header heads height icc impulses input isVector intercept intercepts items iterations jointWeight
json kind l1 l1Ratio labels lambda lambdas length levels lockSeconds loss lowest luma mask maxIterations
maxPixels means measure memory metadata method metric missing model mostSigma mu multiply multiplyTransposed
name names neighborhood noise noisyPsnr nonNegative nonNegativeAtoms nonZeros normalize objective offset
onCheckpoint onFile onProgress onWarning orient output overlay overwrite owners parents patch patches path
paths penalty pending picture plot precision preprocess preprocessing probabilities prox prune psnr quality
queue quiet r range rank rarities ratio readNoise recall reference refit report residual responseNames
responses resume root rowNames rowOf rowWeight rows run samples scores seconds seed separable settings shift side
sigma sigmaShare signal size sizeWeights skipped software solver spins squaredResidual ssim standardError
standardize start starts statistics step steps stop stopWords strength stride structure tails target threads
tolerance topics train tree truth u unconverged validation value values variables version vertices
vocabulary warmStart warnings wavelet weights whiten whitening width words x xmp y
`;

/** A spread of a published object, such as a structure or a penalty, brings these along. */
const CARRIED =
  "blocks combineSome compressed coordinates dag engine freeSets greedy guesses hessian ignoresShift kernel latent meter multiplySome order parts plateaus pool quadratic restrict split";

export const DOCUMENTED_FIELDS: ReadonlySet<string> = new Set(`${FIELDS} ${CARRIED}`.trim().split(/\s+/));

/** Flags that the library knows by another name. One that comes in place of that name is a mistake. */
export const RENAMED_FLAGS: ReadonlyMap<string, string> = new Map([
  ["tol", "tolerance"],
  ["cv", "folds"],
]);
