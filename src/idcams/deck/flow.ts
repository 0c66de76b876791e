// Conditional job control: IF, ON, GOTO, their labels, and the symbols of SETPARM. One `Flow` serves one job.
import { DeckError } from "./card.ts";
import { evaluate } from "./conditions.ts";
import { type ControlStatement, operandsOf } from "./statement.ts";

const END_OF_JOB = "$EOJ";

interface Jump {
  /** Without one, the job goes on. */
  label?: string;
  from?: ControlStatement;
}

export class Flow {
  readonly #symbols = new Map([
    ["$RC", "0"],
    ["$MRC", "0"],
  ]);
  /** The latest first, and VSE's own default last. */
  readonly #ons: (Jump & { condition: string })[] = [{ condition: "$RC>=16", label: END_OF_JOB }];
  #jump: Jump = {};
  #skipsNext = false;

  /** Asked once about each statement in turn. */
  skips({ verb, rest }: ControlStatement): boolean {
    if (verb === "/." && rest.split(/\s/)[0].toUpperCase() === this.#jump.label) this.#jump = {};
    if (this.#jump.label !== undefined) return true;
    const skips = this.#skipsNext && verb !== "*";
    if (skips) this.#skipsNext = false;
    return skips;
  }

  if(statement: ControlStatement): void {
    const [, condition = ""] = /^(.*)\sTHEN(\s|$)/i.exec(statement.rest) ?? [];
    this.#skipsNext = !this.#holds(condition, statement);
  }

  on(statement: ControlStatement): void {
    const [, condition = "", label] =
      /^(.*?)\s+(?:GOTO\s+(\S+)|CONT(?:INUE)?\b)/.exec(statement.rest.toUpperCase()) ?? [];
    // An operator's cancel and an abend do not happen here.
    if (/^\$(CANCEL|ABEND)$/.test(condition)) return;
    this.#holds(condition, statement);
    this.#ons.unshift({ condition, label, from: statement });
  }

  goTo(statement: ControlStatement): void {
    this.#jump = { label: operandsOf(statement).positional[0] ?? "", from: statement };
  }

  setParameters(statement: ControlStatement): void {
    for (const [name, value] of operandsOf(statement).keywords) {
      this.#symbols.set(name, /^\$M?RC$/.test(value) ? (this.#symbols.get(value) ?? "") : value);
    }
  }

  /** Puts values in place of `&NAME` and `&NAME.`. */
  withValues(statement: ControlStatement): ControlStatement {
    const rest = statement.rest.replace(/&&|&([A-Z]\w*)\.?/gi, (whole, name?: string) =>
      name ? (this.#symbols.get(name.toUpperCase()) ?? whole) : "&",
    );
    return { ...statement, rest };
  }

  endStep(returnCode: number): void {
    this.#symbols.set("$RC", String(returnCode));
    this.#symbols.set("$MRC", String(Math.max(returnCode, Number(this.#symbols.get("$MRC")))));
    this.#jump = this.#ons.find(({ condition }) => evaluate(condition, this.#symbols)) ?? {};
  }

  cancel(): void {
    this.#jump = { label: END_OF_JOB };
  }

  /** At the end of the job: the GOTO that never found its label. */
  lostLabel(): DeckError | undefined {
    const { label, from } = this.#jump;
    if (!from || label === undefined || label === END_OF_JOB) return undefined;
    return new DeckError(from, `no label ${label} follows, so the rest of the job was skipped`, `Add /. ${label}.`);
  }

  #holds(condition: string, statement: ControlStatement): boolean {
    const holds = evaluate(condition, this.#symbols);
    if (holds !== undefined) return holds;
    const example = statement.verb === "IF" ? "IF $RC > 4 THEN" : "ON $RC > 4 GOTO $EOJ";
    throw new DeckError(statement, `the condition of this ${statement.verb} cannot be read`, `Write it as ${example}.`);
  }
}
