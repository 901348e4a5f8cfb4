import type { ReadSource } from "../part.js";

export type CookieReader = object;

export function cookieReader(_source: ReadSource): CookieReader {
  return {};
}
