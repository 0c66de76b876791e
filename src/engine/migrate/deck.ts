// The job that rebuilds a catalog on a real z/VSE from EXPORT tapes.
import type { History } from "../../catalog/definition.ts";
import { nonVsamDefinitionOf, pathDefinitionOf } from "../../catalog/definition-of.ts";
import { spaceOf } from "../../catalog/sizing/space.ts";
import { isEmpty } from "../../cluster/writer.ts";
import { isAlternateIndex } from "../reload/object.ts";
import { sharesOf } from "./build.ts";
import { commentCards } from "./cards.ts";
import * as command from "./commands.ts";
import type { NotMoved } from "./inventory.ts";
import type { Move } from "./plan.ts";
import type { Preparation } from "./prepare.ts";

export const BLOCK_SIZE = 32_760;

/** Where an object's portable data set is. */
export interface TapeFile {
  tape: string;
  file: number;
  fileId: string;
}

/** How an object gets its records: from a tape, by BLDINDEX, or not at all. */
export type Carriage = TapeFile | "build" | "none";

const TAPE_FILE = "PORTIN";

const step = (commands: string[], control: string[] = []): string[] =>
  commands.length > 0 ? [...control, "// EXEC IDCAMS,SIZE=AUTO", ...commands, "/*"] : [];

export function deckFor(
  preparation: Preparation,
  carriages: Map<Move, Carriage>,
  notCarried: NotMoved[],
  withPasswords: boolean,
): string[] {
  const { source, to, moves, catalog } = preparation;
  const introduction = [
    `Defines user catalog ${source.name} on ${to.volser}, a ${to.device.model}, and imports its files.`,
    `${to.volser} must be initialised and empty. Set the tape unit in each ASSGN.`,
    ...notCarried.map(({ name, kind, reason }) => `Not carried: ${kind} ${name}: ${reason}.`),
  ];
  return [
    "// JOB MIGRATE",
    ...introduction.flatMap((text) => commentCards(text.toUpperCase())),
    "// ON $RC>=8 GOTO $EOJ",
    ...step(command.defineUserCatalog(catalog)),
    `// DLBL IJSYSUC,'${source.name}',,VSAM`,
    ...step(dataSpaceCommands(preparation)),
    ...moves.flatMap((move) => objectStep(preparation, move, carriages.get(move) ?? "none")),
    ...step(closingCommands(preparation, withPasswords)),
    "/&",
  ];
}

/** Class 0 comes last, so that it can be all the rest where no UNIQUE file needs room. */
function dataSpaceCommands(preparation: Preparation): string[] {
  const { to, budget } = preparation;
  return [...sharesOf(preparation)].flatMap(([spaceClass, primary]) => {
    const takesRest = spaceClass === 0 && budget.unique === 0;
    const amount = takesRest ? "DEDICATE" : spaceOf({ primary, secondary: 0 }, to.device, to.device.kind === "ckd");
    return command.defineDataSpace(to.volser, amount, spaceClass, to.class === "fat");
  });
}

/** IMPORT brings an object's paths with it. */
function objectStep({ to }: Preparation, { definition, source }: Move, carriage: Carriage): string[] {
  const { name } = definition;
  const define = command.defineObject({
    ...definition,
    noAllocation: definition.noAllocation && isEmpty(source.cluster),
  });
  if (typeof carriage === "object") {
    const { tape, file, fileId } = carriage;
    const control = [`// ASSGN SYS004,TAPE,VOL=${tape}`, `// TLBL ${TAPE_FILE},'${fileId}',,${tape},,${file}`];
    return step([...define, ...command.importCommand(name, TAPE_FILE, to.volser, BLOCK_SIZE)], control);
  }
  const build =
    carriage === "build" && isAlternateIndex(definition) ? command.buildIndexCommand(definition.relate, name) : [];
  const paths = source.paths().flatMap((path) => command.definePathCommand(pathDefinitionOf(source.catalog, path)));
  return step([...define, ...build, ...paths]);
}

/** The entries that may have passwords. The catalog is last, since every ALTER before it would then need its own. */
export function protectable({ moves, catalog }: Preparation): (History & { name?: string })[] {
  const objects = moves.flatMap(({ definition, source }) => [
    ...source.paths().map((path) => pathDefinitionOf(source.catalog, path)),
    definition.data,
    ...(definition.index ? [definition.index] : []),
    definition,
  ]);
  return [...objects, catalog];
}

/** Whatever would have stood in the way of the steps before: read-only marks and passwords. */
function closingCommands(preparation: Preparation, withPasswords: boolean): string[] {
  const { inventory, moves } = preparation;
  const components = moves.flatMap(({ definition }) => [definition.data, definition.index]);
  return [
    ...inventory.entries
      .filter(({ type }) => type === "A")
      .flatMap((entry) => command.defineNonVsamCommand(nonVsamDefinitionOf(entry))),
    ...components.flatMap((part) => (part?.inhibit && part.name ? command.inhibitCommand(part.name) : [])),
    ...protectable(preparation).flatMap(({ name, protection }) =>
      withPasswords && name && protection ? command.protectCommand(name, protection) : [],
    ),
  ];
}
