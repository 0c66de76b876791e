import { createHash } from "node:crypto";
import { dataSetsOf } from "../../src/catalog/data-set.ts";
import { openInstallation } from "../../src/catalog/installation.ts";
import { failOnFinding } from "../support/catalogs.ts";
import { vsamkit } from "../support/cli.ts";

export function inspect<T>(images: string[], look: (catalog) => T) {
  const installation = openInstallation(images);
  try {
    return look(installation.catalog());
  } finally {
    installation.close();
  }
}

/** What `extract` gives of each cluster and alternate index. */
export async function hashesOf(...images: string[]) {
  const names = inspect(images, (catalog) => dataSetsOf(catalog, failOnFinding).map(({ name }) => name));
  const hashes: Record<string, string> = {};
  for (const name of names) {
    const { bytes } = await vsamkit("extract", ...images, "--name", name, "--format", "rdw");
    hashes[name] = createHash("sha256").update(bytes).digest("hex");
  }
  return hashes;
}
