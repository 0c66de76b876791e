// Writes each command's help into docs/commands.md: npm run reference
import { readFileSync, writeFileSync } from "node:fs";
import { commandReference } from "../support/reference.ts";

const PAGE = "docs/commands.md";
const [introduction] = readFileSync(PAGE, "utf8").split(/^(?=### )/m);
writeFileSync(PAGE, introduction + (await commandReference()));
