// How esbuild packs the source. Shared by the build, the executable and the runner of TypeScript scripts.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

export const anyBundle = {
  bundle: true,
  platform: "node",
  target: "node20",
  jsx: "automatic",
  loader: { ".wasm": "binary" },
  define: { "process.env.NODE_ENV": '"production"' },
  logLevel: "warning",
};

/** CommonJS starts fastest, but lacks `import.meta.url`. */
export const commonJs = {
  ...anyBundle,
  format: "cjs",
  minify: true,
  define: { ...anyBundle.define, "import.meta.url": "__metaUrl" },
  banner: { js: '"use strict";const __metaUrl=require("node:url").pathToFileURL(__filename).href;' },
};

/** Ink imports react-devtools-core, an optional peer, when DEV=true. */
const withoutDevtools = {
  name: "without-devtools",
  setup(build) {
    build.onLoad({ filter: /ink[\\/]build[\\/]devtools\.js$/ }, () => ({ contents: "" }));
    build.onLoad({ filter: /ink[\\/]build[\\/]utils\.js$/ }, () => ({ contents: "export const isDev = () => false;" }));
  },
};

/** Two things that would take a fifth of the browser's start, and a good part of each frame. */
const lighterInk = {
  name: "lighter-ink",
  setup(build) {
    // Ink measures text with tables of every emoji. The browser has laid it out by its own measure already.
    build.onResolve({ filter: /^string-width$/ }, ({ kind }) =>
      kind === "import-statement" ? { path: "string-width", namespace: "measure" } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "measure" }, () => ({
      contents: 'export { widthOf as default } from "./src/tui/text.ts";',
      resolveDir: fileURLToPath(new URL("..", import.meta.url)),
    }));
    // Given `fetch`, Yoga loads an HTTP client to read the WebAssembly that it holds itself.
    build.onLoad({ filter: /yoga-wasm-base64-esm\.js$/ }, ({ path }) => ({
      contents: `const fetch = undefined;${readFileSync(path, "utf8")}`,
    }));
  },
};

/** An ES module, with a `require` for the CommonJS packages inside it. */
export const esModule = {
  ...anyBundle,
  format: "esm",
  plugins: [withoutDevtools, lighterInk],
  banner: {
    js: 'import{createRequire as __createRequire}from"node:module";const require=__createRequire(process.execPath);',
  },
};
