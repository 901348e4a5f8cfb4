import type { ReadSource } from "../part.js";

export type ChecksReader = object;

export function checksReader(_source: ReadSource): ChecksReader {
  return {};
}
