/** A path as one word of a command that the user can paste. Windows's shells agree only on double quotes. */
export function shellWord(path: string, platform: string = process.platform): string {
  if (platform === "win32") return /^[\w:.\\/-]+$/.test(path) ? path : `"${path}"`;
  return /^[\w@%+=:,./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}
