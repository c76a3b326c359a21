/** Modules that the build provides; see scripts/embed-plugin.js. */

declare module "embedded:kernels" {
  const base64: string;
  export default base64;
}

declare module "embedded:worker" {
  const script: string;
  export default script;
}

declare module "*.wgsl?raw" {
  const source: string;
  export default source;
}

declare module "embedded:flow" {
  const base64: string;
  export default base64;
}

declare module "embedded:levels" {
  const base64: string;
  export default base64;
}

declare module "embedded:trees" {
  const base64: string;
  export default base64;
}

declare module "embedded:colour" {
  const base64: string;
  export default base64;
}

declare module "embedded:dense" {
  const base64: string;
  export default base64;
}

declare module "embedded:coordinates" {
  const base64: string;
  export default base64;
}

declare module "embedded:algebra" {
  const base64: string;
  export default base64;
}

declare module "embedded:atoms" {
  const base64: string;
  export default base64;
}

declare module "*.png" {
  const url: string;
  export default url;
}

/** JSON, with the model's shape and its weights as 16-bit floats in base64. */
declare module "embedded:grey-denoiser" {
  const json: string;
  export default json;
}

declare module "embedded:colour-denoiser" {
  const json: string;
  export default json;
}

/** The name of the file of native kernels, or "" if none was built. */
declare module "embedded:native" {
  const file: string;
  export default file;
}
