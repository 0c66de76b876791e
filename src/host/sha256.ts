import type { Hash } from "node:crypto";

/** Node's module is loaded only here, since that takes a tenth of Node's own start and most jobs hash nothing. */
export const newSha256 = (): Hash => process.getBuiltinModule("node:crypto").createHash("sha256");
