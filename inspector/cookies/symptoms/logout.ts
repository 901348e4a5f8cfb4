// A logout that did not hold: a cookie was deleted, and is sent again.
import { copyString } from "../../base/memoize.js";
import { diagnose } from "../causes/from-facts.js";
import { missedDeletion } from "../causes/missed-deletion.js";
import { mayBeSessionCookie } from "../hints.js";
import { cite } from "../reason.js";
import { isNavigation, isSafe } from "../rules/request.js";
import { LAG_MS } from "../track/sent.js";
import { type Deletion, pushBounded } from "./activity.js";
import { isSure } from "./losses.js";
import { labelOf, passed, redirectsToLogin, type Step } from "./step.js";
import type { Situation, SymptomFinder } from "./symptom.js";

const MAX_DELETIONS = 6;

/** A write, or a link that leads home or to the login. */
function mayBeAsked(step: Step): boolean {
  const { request, redirect } = step;
  return !isSafe(request) || (isNavigation(request) && (redirect?.pathname === "/" || redirectsToLogin(step)));
}

/** Says whether there were any. Servers also delete stray twins in passing, so only what may be a logout counts. */
export function noteDeletions({ step, activity }: Situation): boolean {
  const { id, request, state, answeredAt } = step;
  const deleted = state.offered.filter(({ isDeletion }) => isDeletion);
  if (deleted.length === 0 || request.purpose === "login") return false;
  if (request.purpose !== "logout" && (!mayBeAsked(step) || step.state.newCookies.length > 0)) return false;
  const isRenewed = (name: string): boolean =>
    state.offered.some((each) => !each.isDeletion && each.cookie.name === name);
  for (const record of state.sent.filter((each) => mayBeSessionCookie(each) && !isRenewed(each.name))) {
    const offer = deleted.findLast(({ cookie }) => cookie.name === record.name);
    if (!offer) continue;
    const deletion = { exchange: id, transfer: request.exchange.transfer, answeredAt, value: copyString(record.value) };
    pushBounded(activity.deletions, { ...deletion, diagnosis: missedDeletion(record, offer, id) }, MAX_DELETIONS);
  }
  return activity.deletions.at(-1)?.exchange === id;
}

function isSentAgain({ request, state }: Step, { diagnosis, value, answeredAt, transfer }: Deletion): boolean {
  if (!request.pairs.some((pair) => pair.name === diagnosis.name && pair.value === value)) return false;
  // Where the model has the cookie gone, a request that was already on its way may still have it.
  const isKnownHeld = isSure(diagnosis) || state.suspects.length > 0 || transfer === request.exchange.transfer;
  return request.at >= answeredAt + (isKnownHeld ? 0 : LAG_MS);
}

export const failedLogout: SymptomFinder = (situation) => {
  const { step, activity } = situation;
  if (activity.deletions.length === 0) return undefined;
  const survivors = activity.deletions.filter((deletion) => isSentAgain(step, deletion));
  const [first] = survivors;
  if (!first) return undefined;
  if (!passed(step)) {
    // The server has ended the session, so the cookie does no harm.
    if (step.denial) activity.deletions = activity.deletions.filter((each) => !survivors.includes(each));
    return undefined;
  }
  const raced = step.state.suspects.filter(({ reasons }) => reasons[0]?.code === "Raced");
  const lost =
    raced.length > 0 ? raced.map((loss) => diagnose(loss, step.state)) : survivors.map(({ diagnosis }) => diagnosis);
  const text = `The logout at ${cite(first.exchange)} did not hold: ${labelOf(step)} still has the cookie that it deleted.`;
  return { ...situation, kind: "LogoutDidNotHold", text, sign: "none", lost };
};
