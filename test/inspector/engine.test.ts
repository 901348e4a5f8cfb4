import { expect, test } from "vitest";
import { Engine } from "../../inspector/engine.js";
import { exchangeEvents } from "../support/events.js";

test("analysers hear each phase in order, and one that throws costs the others nothing", () => {
  const heard = [];
  const findings = [];
  const listener = Object.fromEntries(
    ["request", "response", "data", "block", "end", "done"].map((hook) => [hook, () => heard.push(hook)]),
  );
  const broken = {
    response() {
      throw new Error("broken rule");
    },
  };
  const engine = new Engine([broken, listener], (exchange, { code, severity }) =>
    findings.push([exchange.id, code, severity]),
  );
  for (const event of exchangeEvents(7, { body: "ok", trailers: ["T: 1"] })) engine.handle(event);
  expect(heard).toEqual(["request", "end", "response", "data", "block", "end", "done"]);
  expect(findings).toEqual([[7, "AnalysisFailed", "info"]]);
});

test("events of an exchange that is not in flight are ignored", () => {
  const engine = new Engine([], () => {});
  const events = exchangeEvents(1);
  for (const event of events) engine.handle(event);
  expect(engine.handle(events[2])).toBeUndefined();
});
