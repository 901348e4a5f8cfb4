// The server has not accepted the cookie once. Either it never gets to see it, or it never stored the session.

import type { Topic } from "../fixes/software.js";
import { mayBeSessionCookie } from "../hints.js";
import { cite, reason } from "../reason.js";
import { arrivalOf } from "../symptoms/crossings.js";
import { MAX_ID_LENGTH, mainCookieOf } from "../symptoms/sessions.js";
import { SIGNS } from "../symptoms/sign.js";
import { complains } from "../symptoms/step.js";
import { about, type Cause, type HistoryCause, HOW_TO_TAP } from "./cause.js";

const CHECK_STORE = "the app can write to its session store";
const CHECK_KEY = "every process signs it with the same key, as this cookie holds the session itself";

/** `arrivedIn` is the inner leg in which a tap saw the cookie reach the app. */
function adviceFor(check: string, arrivedIn: number | undefined): { seen: string; fix: string; topics: Topic[] } {
  if (arrivedIn !== undefined)
    return {
      seen: ` The tap shows that it reached the app (${cite(arrivedIn)}).`,
      fix: `Check that ${check}.`,
      topics: ["sharedStore"],
    };
  const fix = `Check that no gateway or CDN in front of the app drops the Cookie line. If it arrives, check that ${check}. ${HOW_TO_TAP}`;
  return { seen: "", fix, topics: check === CHECK_KEY ? ["sharedStore", "forwardCookie"] : ["forwardCookie"] };
}

export const neverAccepted: HistoryCause = ({ session, sign }) => {
  const { login, trials, proof } = session;
  const failed = trials.find(({ failed }) => failed);
  if (
    !login ||
    proof !== null ||
    !failed ||
    trials.some((trial) => !trial.failed && trial.factors.path === failed.factors.path)
  )
    return undefined;
  const served = trials.findLast((trial) => !trial.failed && trial.id < failed.id);
  const past = served
    ? `${cite(served.id)} was served with it, but may be open to anyone. If it is not, the server has lost the session since, as in a restart.`
    : trials.every((trial) => trial.failed)
      ? "The server has not accepted it once."
      : "What has been served with it since may be open to anyone.";
  const text = `${cite(failed.id)} carried it, yet ${SIGNS[failed.sign ?? sign]}. ${past}`;
  const evidence = [login.exchange, failed.id, failed.arrivedIn];
  const values = session.cookies.find(({ name }) => name === mainCookieOf(session))?.values ?? [];
  if (login.gaveCookie) {
    const holdsSession = values.some(({ length }) => length > MAX_ID_LENGTH);
    const { seen, fix, topics } = adviceFor(holdsSession ? CHECK_KEY : CHECK_STORE, failed.arrivedIn);
    return {
      reasons: [reason("IgnoredByServer", served ? "possible" : "likely", text + seen, { evidence, fix })],
      topics,
    };
  }
  const doubt = `It is the visitor's cookie, which the login at ${cite(login.exchange)} left as it was.`;
  const fix =
    "Check that the login succeeded, and that the app can write to its session store: a full disk or a missing folder fails silently.";
  return {
    reasons: [reason("IgnoredByServer", "possible", `${text} ${doubt}`, { evidence, fix })],
    topics: ["sharedStore"],
  };
};

/** For a login that fails: the server starts a new session each time, though it is shown the last one. */
export const replacedEveryTime: Cause = (observation) => {
  const { step, sign, needsCause, activity } = observation;
  if (!needsCause || (sign !== "rejected" && sign !== "form")) return [];
  const isBlamed = complains(step, "csrf", activity) || complains(step, "cookies", activity);
  const record = step.state.sent.find(
    (sent) =>
      mayBeSessionCookie(sent) &&
      sent.usage.kept === 0 &&
      sent.value.length <= MAX_ID_LENGTH &&
      (sent.usage.replacedInRow > 1 || isBlamed) &&
      step.state.givesNewValue(sent.name),
  );
  if (!record || step.status === 401) return [];
  const arrivedIn = arrivalOf(step);
  const { seen, fix, topics } = adviceFor(CHECK_STORE, arrivedIn);
  const unseen = arrivedIn === undefined ? "the cookie never reached it, or " : "";
  const text = `${cite(step.id)} carried it and was handed a new one. The server has not kept a value of it once, as if ${unseen}it stored no session.${seen}`;
  const found = reason("IgnoredByServer", "possible", text, { evidence: [step.id, arrivedIn], fix });
  return about(observation, record.name, found, topics);
};
