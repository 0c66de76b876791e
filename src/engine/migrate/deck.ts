// The job that rebuilds a catalog on a real z/VSE from EXPORT tapes.

import { isDefaultModel } from "../../binary/names.ts";
import { counted } from "../../binary/text.ts";
import type { History, Space } from "../../catalog/definition.ts";
import { nonVsamDefinitionOf, pathDefinitionOf } from "../../catalog/definition-of.ts";
import { MAX_QUANTITY } from "../../catalog/sizing/limits.ts";
import { spaceOf } from "../../catalog/sizing/space.ts";
import { isEmpty } from "../../cluster/write/writer.ts";
import { unitName } from "../../volume/devices.ts";
import type { Device } from "../../volume/volume.ts";
import { commentCards } from "../cards/cards.ts";
import * as command from "../cards/commands.ts";
import { isAlternateIndex } from "../reload/object.ts";
import { sharesOf } from "./budget.ts";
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
  const { source, to, moves, catalog, budget } = preparation;
  const vtoc = counted(budget.vtoc.count, unitName(to.device));
  const introduction = [
    `Defines user catalog ${source.name} on ${to.volser}, a ${to.device.model}, and imports its files.`,
    `${to.volser} must be initialised and empty, with a VTOC of ${vtoc} at its start.`,
    "Set the tape unit in each ASSGN.",
    ...notCarried.map(({ name, kind, reason }) => `Not carried: ${kind} ${name}: ${reason}.`),
  ];
  return [
    "// JOB MIGRATE",
    ...introduction.flatMap((text) => commentCards(text.toUpperCase())),
    "// ON $RC>=8 GOTO $EOJ",
    ...step(command.defineUserCatalog(catalog)),
    `// DLBL IJSYSUC,'${source.name}',,VSAM`,
    ...step(dataSpaceCommands(preparation)),
    ...modelsLast(moves).flatMap((move) => objectStep(preparation, move, carriages.get(move) ?? "none")),
    ...step(closingCommands(preparation, withPasswords)),
    "/&",
  ];
}

/** A default model would lend its attributes to every DEFINE after it. */
function modelsLast(moves: Move[]): Move[] {
  const isModel = ({ definition }: Move) => Number(isDefaultModel(definition.name));
  return moves.toSorted((a, b) => isModel(a) - isModel(b));
}

/** Class 0 comes last, so that it can be all the rest where no UNIQUE file needs room. */
function dataSpaceCommands(preparation: Preparation): string[] {
  const { to, budget } = preparation;
  return [...sharesOf(budget, to.device)].flatMap(([spaceClass, minCas]) => {
    const takesRest = spaceClass === 0 && budget.unique === 0;
    const amounts = takesRest ? (["DEDICATE"] as const) : quantities(minCas, to.device);
    return amounts.flatMap((amount) => command.defineDataSpace(to.volser, amount, spaceClass, to.class === "fat"));
  });
}

/** A large SCSI disk has more blocks than one DEFINE can ask for. */
function quantities(minCas: number, device: Device): Space[] {
  const most = Math.floor(MAX_QUANTITY / device.unitsPerMinCa / device.minCasPerMaxCa) * device.minCasPerMaxCa;
  const primaries = Array.from({ length: Math.ceil(minCas / most) }, (_, i) => Math.min(most, minCas - i * most));
  return primaries.map((primary) => spaceOf({ primary, secondary: 0 }, device, device.kind === "ckd"));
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
