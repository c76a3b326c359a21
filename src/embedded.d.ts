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
