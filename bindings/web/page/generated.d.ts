// The bundler gives each of these as text: the library in base 64, and the worker's script.

declare module "*.wasm" {
  const base64: string;
  export default base64;
}

declare module "*.txt" {
  const script: string;
  export default script;
}
