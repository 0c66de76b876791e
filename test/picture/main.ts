// npm run picture: drives the browser over the samples in tmux, and writes what it shows to docs/browser.svg.
import { writeFileSync } from "node:fs";
import { inTerminal } from "../support/terminal.ts";
import { svgOf } from "./svg.ts";

const [width, height] = [132, 40];
const terminal = inTerminal(["browse", "samples"], { width, height });
try {
  await terminal.shows("TERN.CUSTOMER.MASTER");
  terminal.type("/customer.master\r");
  await terminal.shows("show all");
  terminal.press("Escape");
  await terminal.shows("TERN.ORDER.FILE");
  terminal.press("Right");
  await terminal.shows(/BYTOWN +AIX/, "First records");
  writeFileSync("docs/browser.svg", svgOf(terminal.painted(), width, height, "vsamkit browse samples"));
} finally {
  terminal.close();
}
