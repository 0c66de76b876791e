/** The build turns an imported `.wasm` file into its bytes. */
declare module "*.wasm" {
  const bytes: Uint8Array;
  export default bytes;
}

/** The part of WebAssembly that we use; TypeScript declares it only for browsers. */
declare namespace WebAssembly {
  class Module {
    constructor(bytes: Uint8Array);
  }
  class Instance {
    constructor(module: Module, imports: object);
    readonly exports: unknown;
  }
}
