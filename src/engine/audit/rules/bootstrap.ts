import { FixedCi, RECORD_TYPES, recordKey } from "../../../catalog/layout.ts";
import { fieldAt, setField, startOf } from "../cure.ts";
import { type Fault, type Rule, SALVAGE } from "../rule.ts";
import type { Survey } from "../survey.ts";
import { entryFaults } from "./entry.ts";
import { describe } from "./parts.ts";
import { recordFaults } from "./record.ts";
import { shapeFault } from "./shape.ts";

const TYPES = { [FixedCi.data]: "D", [FixedCi.index]: "I" } as const;
/** The catalog's data and index, and the records that hold their extents. */
const SELF_DESCRIBING = [FixedCi.data, FixedCi.index, 4, 5, 6, 7, 8];

/** It comes first, since all other records are found by these. */
export const catalogDescribesItself: Rule = {
  id: "bootstrap",
  remedy: SALVAGE,
  *check(survey) {
    let sound = true;
    for (const fault of ownFaults(survey)) {
      sound = false;
      yield { ...fault, rule: undefined };
    }
    if (!sound) survey.reopen();
  },
};

function* ownFaults(survey: Survey): Generator<Fault> {
  for (const ci of [FixedCi.data, FixedCi.index]) {
    const [type, found] = [TYPES[ci], survey.typeAt(ci)];
    if (found === type || (found !== "D" && found !== "I")) continue;
    const message = `the catalog's self-describing record ${ci} is of type ${found}, not ${type}`;
    const cure = survey.cureBy(
      setField(startOf(ci), recordKey, "ENTYPE", type),
      `it is the catalog's ${RECORD_TYPES[type]}`,
    );
    yield { ...fieldAt(startOf(ci), recordKey, "ENTYPE"), message, cure };
  }
  yield* recordFaults(survey, SELF_DESCRIBING);
  yield* entryFaults(survey, [FixedCi.data, FixedCi.index]);
  const [data, index] = [FixedCi.data, FixedCi.index].map((ci) =>
    survey.entryAt(ci)?.type === TYPES[ci] ? ci : undefined,
  );
  for (const ci of [FixedCi.data, FixedCi.index].filter(
    (each) => each !== data && each !== index && !survey.blamed.has(each),
  )) {
    yield {
      ci,
      message: `the catalog's self-describing record ${ci} is not its ${RECORD_TYPES[TYPES[ci]]}`,
      blames: [ci],
    };
  }
  if (data === undefined) return;
  const parts = { data, index, owner: index && FixedCi.cluster };
  const fault = shapeFault(survey, parts, describe(survey, parts), false);
  if (fault) yield fault;
}
