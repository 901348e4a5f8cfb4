import type {
  CookieTrouble,
  CookieUse,
  JarCookie,
  JarQuestion,
  WhyAnswer,
  WhyQuestion,
} from "../../inspector/cookies/answers.js";
import { UserError } from "../../inspector/errors.js";
import type { ReadSource } from "../part.js";

export interface CookieReader {
  /** Throws `UserError` if `at` or `url` names no exchange. */
  why(question: WhyQuestion): Promise<WhyAnswer>;
  /** By the exchange where each fault first showed. */
  cookieTroubles(): Promise<CookieTrouble[]>;
  /** What the clients hold at the capture's last moment, client by client. */
  cookies(question: JarQuestion): Promise<JarCookie[]>;
  /** The request's cookies, then those it lacked, then the response's. */
  exchangeCookies(id: number): Promise<CookieUse[]>;
  /** The other exchanges that `why` needs in order to say the same about these. Ascending. */
  cookieDependencies(ids: number[]): Promise<number[]>;
}

export function cookieReader(_source: ReadSource): CookieReader {
  return {
    why: () => Promise.reject(new UserError("This capture has no cookie history.")),
    cookieTroubles: async () => [],
    cookies: async () => [],
    exchangeCookies: async () => [],
    cookieDependencies: async () => [],
  };
}
