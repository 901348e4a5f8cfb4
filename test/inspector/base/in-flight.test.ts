import fc from "fast-check";
import { expect, test } from "vitest";
import { InFlight } from "../../../inspector/base/in-flight.js";

test("it holds what a Map would, also for ids that want one slot", () => {
  const ids = [0, 1, 2, 256, 257, 512, 2 ** 32, 2 ** 32 + 1];
  const steps = fc.array(fc.tuple(fc.constantFrom(...ids), fc.boolean()), { size: "medium" });
  const ascending = (numbers) => [...numbers].sort((a, b) => a - b);
  const property = fc.property(steps, (changes) => {
    const [kept, model] = [new InFlight(), new Map()];
    for (const [value, [id, isSet]] of changes.entries()) {
      for (const each of [kept, model]) isSet ? each.set(id, value) : each.delete(id);
      expect(ids.map((each) => kept.get(each))).toEqual(ids.map((each) => model.get(each)));
    }
    expect([kept.ids, ascending(kept.values)]).toEqual([ascending(model.keys()), ascending(model.values())]);
  });
  fc.assert(property, { seed: 19, numRuns: 100 });
});
