// A bundle turns a module's constants into variables, which a hot loop must then load and check at each use.
// esbuild inlines only those of a module that imports nothing, so this plugin moves each file's numbers to such a module.
import { readFile } from "node:fs/promises";
import { relative } from "node:path";

const NAMESPACE = "constants-of";
const DECLARATION = /^(export )?const ([A-Z][A-Z\d_]*) = ([\w .+*/<|()-]+);$/gm;
const IDENTIFIER = /\b[A-Za-z_]\w*/g;

/** Takes out the top-level constants that are made of numbers and of each other. */
function separate(source) {
  const constants = [];
  const isMoved = (word) => constants.some(({ name }) => name === word);
  const rest = source.replace(DECLARATION, (line, isExported, name, value) => {
    if (!(value.match(IDENTIFIER) ?? []).every(isMoved)) return line;
    constants.push({ name, value, isExported });
    return "";
  });
  return { rest, constants };
}

const namesOf = (constants) => constants.map(({ name }) => name).join(", ");

export const inlineConstants = {
  name: "inline-constants",
  setup(build) {
    build.onLoad({ filter: /[\\/]src[\\/].*\.ts$/, namespace: "file" }, async ({ path }) => {
      const { rest, constants } = separate(await readFile(path, "utf8"));
      if (constants.length === 0) return undefined;
      const exported = constants.filter(({ isExported }) => isExported);
      const contents = `${rest}import { ${namesOf(constants)} } from "${NAMESPACE}"; export { ${namesOf(exported)} };`;
      return { contents, loader: "ts", pluginData: constants };
    });
    build.onResolve({ filter: new RegExp(`^${NAMESPACE}$`) }, ({ importer, pluginData }) => ({
      path: relative(process.cwd(), importer),
      namespace: NAMESPACE,
      pluginData,
    }));
    build.onLoad({ filter: /./, namespace: NAMESPACE }, ({ pluginData: constants }) => ({
      contents: constants.map(({ name, value }) => `export const ${name} = ${value};`).join("\n"),
    }));
  },
};
