// Identities crossed: one session value reached two clients.
import { cacheEvidence, sharedSession } from "../causes/cached-cookie.js";
import { cite } from "../reason.js";
import { clientKey } from "../rules/profiles.js";
import { carried, isSafe } from "../rules/request.js";
import { hasCookie } from "./sessions.js";
import { labelOf } from "./step.js";
import type { SymptomFinder } from "./symptom.js";

export const crossedIdentities: SymptomFinder = (situation) => {
  const { step, session, others } = situation;
  const { request } = step;
  if (step.state.offered.length === 0 || !isSafe(request) || request.purpose === "logout") return undefined;
  for (const { cookie } of step.state.newCookies) {
    const grant = others.grantOf(cookie.value);
    if (!grant || session?.cookies.some(({ values }) => values.includes(cookie.value))) continue;
    const isOtherClient = grant.client !== clientKey(request.client);
    const replacesOwn = carried(request, cookie.name) !== undefined;
    // With no sign of a cache, two visitors may get the same signed, empty session.
    const replacesLogin = replacesOwn && !!session?.login && hasCookie(session, cookie.name);
    const isCrossed = cacheEvidence(request.exchange)
      ? isOtherClient || replacesOwn
      : replacesLogin && request.purpose === null;
    if (!isCrossed) continue;
    const text = `Two clients got one session: ${labelOf(step)} was handed the one from ${cite(grant.exchange)}.`;
    const lost = [sharedSession(cookie.name, request, grant.exchange)];
    return { ...situation, session: undefined, kind: "IdentitiesCrossed", text, sign: "none", lost };
  }
  return undefined;
};
