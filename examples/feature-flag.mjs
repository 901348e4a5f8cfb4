// Turns a flag on in a JSON reply, with no change to the server.
//   crumbtrail --script examples/feature-flag.mjs

/** @type {import("crumbtrail").Script} */
export default {
  filter: "~u /flags",
  responseBody({ response }, body) {
    if (response.status === 200) return JSON.stringify({ ...JSON.parse(body.toString()), newCheckout: true });
  },
};
