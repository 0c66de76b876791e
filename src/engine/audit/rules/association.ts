import type { Association, Entry } from "../../../catalog/records/entry.ts";
import { association, Group, upgradePair } from "../../../catalog/records/groups.ts";
import { KEPT_CURRENT, RECORD_TYPES, recordHeader, routeRecord } from "../../../catalog/records/layout.ts";
import { encodeOccurrence } from "../../../catalog/records/occurrence.ts";
import { type Cure, type Patch, setField, startOf } from "../cure.ts";
import { linksOf } from "../records.ts";
import { type Fault, type Rule, SALVAGE_AND_DELETE } from "../rule.ts";
import type { Survey } from "../survey.ts";
import { formFault } from "./form.ts";
import { familyOf, linksOfType } from "./kin.ts";
import { type LinkFault, linkFaults } from "./links.ts";
import { rebuildLost } from "./lost-record.ts";
import { typeMismatch } from "./type-mismatch.ts";

const LINKED_TYPES = [..."CDIGRYABXU"];
/** More faults than this in one family are not the work of one field. */
const MOST_SYMPTOMS = 24;

export const associationsAgree: Rule = {
  id: "association",
  remedy: SALVAGE_AND_DELETE,
  *check(survey) {
    const reported = new Set<number>();
    for (const entry of survey.entries()) {
      if (reported.has(entry.ci) || linkFaults(survey, entry).next().done) continue;
      // One wrong link shows from both its ends, so a family gets one finding.
      const family = familyOf(survey, entry.ci);
      for (const ci of family) reported.add(ci);
      yield diagnose(survey, family);
    }
  },
};

function* faultsAmong(survey: Survey, family: number[]): Generator<LinkFault> {
  for (const ci of family) {
    const entry = survey.entryAt(ci);
    if (entry) yield* linkFaults(survey, entry);
  }
}

function diagnose(survey: Survey, family: number[]): Fault {
  const faults = [...faultsAmong(survey, family)];
  const concerned = [...new Set(faults.map(({ from }) => from.ci))];
  const patch = survey.determine(
    faults.length > MOST_SYMPTOMS ? [] : faults.flatMap((fault) => [...suspects(fault, family)]),
    () =>
      faultsAmong(survey, [...concerned, ...family]).next().done === true &&
      family.every((ci) => survey.entryAt(ci) || survey.blamed.has(ci)) &&
      concerned.every((ci) => !formFault(survey, ci)),
  );
  const patched = ({ link }: LinkFault): boolean =>
    !!patch && link?.ci === patch.ci && patch.offset >= link.offset && patch.offset < link.offset + link.bytes.length;
  const chief = faults.find(patched) ?? faults.find(({ kind }) => kind === "type") ?? faults.find(({ link }) => link);
  const { kind, from, link, message } = chief ?? faults[0];
  const seen =
    kind === "type" && link
      ? typeMismatch(survey, { from, link })
      : { ci: link?.ci ?? from.ci, offset: link?.offset, entry: from.name || undefined, message };
  if (patch) return { ...seen, cure: survey.cureBy(patch, "no other one field makes the associations agree") };
  if (!link) return seen;
  if (kind === "one-way") return { ...seen, cure: linkBack(survey, from, link, faults) };
  if (kind !== "type" || survey.typeAt(link.target) !== "F") return seen;
  const rebuilt = rebuildLost(survey, [link.target]);
  return { ...seen, ...rebuilt, cure: rebuilt.cure ?? unlink(survey, from, link), blames: [link.target] };
}

function* suspects({ kind, from, link }: LinkFault, family: number[]): Generator<Patch> {
  if (kind === "upgrade") {
    yield setField(startOf(from.ci), routeRecord, "RGATTR", from.fields(routeRecord).RGATTR | KEPT_CURRENT);
  }
  for (const type of kind === "order" ? LINKED_TYPES : [])
    yield setField(startOf(from.ci), recordHeader, "ENTYPE", type);
  if (!link) return;
  const isSecond = from.type === "Y" && linksOf(from).indexOf(link) % 2 === 1;
  for (const type of LINKED_TYPES) yield setField(link, upgradePair, isSecond ? "indexType" : "type", type);
  for (const ci of link.type === "X" ? [0, ...family] : family) {
    yield { ...setField(link, upgradePair, isSecond ? "indexCi" : "ci", ci), name: "the association's CI" };
  }
  if (kind === "type" && link.type in RECORD_TYPES && link.target !== from.ci) {
    yield setField(startOf(link.target), recordHeader, "ENTYPE", link.type);
  }
}

/** A crash between the two writes of a DEFINE leaves a link that goes one way. */
function linkBack(survey: Survey, from: Entry, link: Association, faults: LinkFault[]): Cure | undefined {
  const other = survey.entryAt(link.target);
  if (!other || !"CGRDI".includes(from.type) || faults.some((fault) => fault.from === other && fault.link))
    return undefined;
  const isOneOfMany = from.type === "R" || (from.type === "G" && other.type === "C");
  if (!isOneOfMany && linksOfType(other, "DI".includes(other.type) ? "CG" : from.type).length > 0) return undefined;
  return {
    kind: "occurrences",
    ci: other.ci,
    group: Group.association,
    add: [encodeOccurrence(association, { type: from.type, ci: from.ci })],
    action: `associate ${other.title} with ${from.title}`,
    grounds: "the link the other way is there, and nothing else takes its place",
  };
}

/** And one between those of a DELETE leaves a link to what is gone. */
function unlink(survey: Survey, from: Entry, { type, target, number }: Association): Cure | undefined {
  const isDependent = { C: "GR", G: "R" }[from.type as string]?.includes(type);
  if (!isDependent || survey.referralsTo(target).length > 1) return undefined;
  return {
    kind: "occurrences",
    ci: from.ci,
    group: Group.association,
    remove: [number],
    action: `remove association ${number} of ${from.title}`,
    grounds: "what it led to has been deleted, and nothing else leads there",
  };
}
