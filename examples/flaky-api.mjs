// Fails every third API call, to show how a client copes.
//   crumbtrail --script examples/flaky-api.mjs
let calls = 0;

/** @type {import("crumbtrail").Script} */
export default {
  filter: "~u /api/",
  request(exchange) {
    if (++calls % 3 === 0) exchange.answer({ status: 503, headers: { "Retry-After": 1 }, body: "Try again.\n" });
  },
};
