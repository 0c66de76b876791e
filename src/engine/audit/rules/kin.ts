// What an entry's associations should be, going by those of the entries around it.
import type { Association, Entry } from "../../../catalog/records/entry.ts";
import { KEPT_CURRENT, routeRecord } from "../../../catalog/records/layout.ts";
import { linksOf } from "../records.ts";
import type { Survey } from "../survey.ts";

export const linksOfType = (entry: Entry, types: string): Association[] =>
  linksOf(entry).filter(({ type }) => type !== "" && types.includes(type));

export const componentsOf = (owner: Entry): Association[] => linksOfType(owner, "DI");

/** The entries that some links lead to, unless one of them is not what its link states. */
export function resolve(survey: Survey, links: Association[]): Entry[] | undefined {
  const entries = links.map(({ target }) => survey.entryAt(target));
  return entries.every((entry, i) => entry?.type === links[i].type) ? (entries as Entry[]) : undefined;
}

export const follow = (survey: Survey, entry: Entry, types: string): Entry | undefined =>
  resolve(survey, linksOfType(entry, types).slice(0, 1))?.[0];

/** What a path through a cluster or an alternate index lists. */
export function routeThrough(survey: Survey, through: Entry): Entry[] | undefined {
  const base = through.type === "G" ? follow(survey, through, "C") : undefined;
  if (through.type !== "C" && !base) return undefined;
  const components = resolve(survey, [...componentsOf(through), ...(base ? componentsOf(base) : [])]);
  return components && [through, ...components];
}

export const isUpgraded = (aix: Entry): boolean => (aix.fields(routeRecord).RGATTR & KEPT_CURRENT) !== 0;

/** The alternate indexes of a cluster that have the UPGRADE attribute. */
export const upgradedBy = (survey: Survey, base: Entry): Entry[] | undefined =>
  resolve(survey, linksOfType(base, "G"))?.filter(isUpgraded);

/** All that an entry is associated with, at any remove and in either direction. */
export function familyOf(survey: Survey, ci: number): number[] {
  const family = new Set([ci]);
  for (const member of family) {
    const entry = survey.entryAt(member);
    const links = entry ? linksOf(entry).filter(({ type, target }) => type !== "X" || target !== 0) : [];
    for (const { target } of links) if (survey.entryAt(target)) family.add(target);
    for (const { from, link } of survey.referralsTo(member)) if (link.type !== "X" || member !== 0) family.add(from.ci);
  }
  return [...family];
}
