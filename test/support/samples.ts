// The images and decks in samples/.
import { fileURLToPath } from "node:url";

export const SAMPLES = fileURLToPath(new URL("../../samples", import.meta.url));

export const sample = (name: string) => `${SAMPLES}/${name}`;
