// The part of docs/commands.md that is made from the commands themselves.
import { Writable } from "node:stream";
import { COMMANDS, nameOf } from "../../src/cli/commands.ts";
import { run } from "../../src/cli/run.ts";

const COMMON_FLAG = /^\s+(-\w, )?--(help|json|quiet|trace|version)\b/;

async function helpOf(name: string) {
  let text = "";
  const collect = (chunk, _encoding, done) => {
    text += chunk;
    done();
  };
  const stdout = Object.assign(new Writable({ write: collect }), { columns: 118 });
  await run([name, "--help"], { stdin: process.stdin, stdout, stderr: stdout, env: {} });
  const lines = text.split("\n").filter((line) => !COMMON_FLAG.test(line));
  return lines
    .map((line) => line.replace(/ *\[(boolean|string|array|default: \[\])\]/g, "").trimEnd())
    .join("\n")
    .replace(/\n{3,}/g, "\n\n")
    .trim();
}

export async function commandReference() {
  const sections = [];
  for (const entry of COMMANDS)
    sections.push(`### ${nameOf(entry)}\n\n\`\`\`text\n${await helpOf(nameOf(entry))}\n\`\`\`\n`);
  return sections.join("\n");
}
