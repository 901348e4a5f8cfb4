// Signs each upload in a trailer, without holding its body.
//   SIGNING_KEY=secret crumbtrail --script examples/sign-uploads.mjs
import { createHmac } from "node:crypto";

/** @type {import("crumbtrail").Script} */
export default {
  filter: "~m PUT | ~m POST",
  request({ request }) {
    request.headers.append("Trailer", "X-Signature");
  },
  requestTrailers(exchange, { sha256 }) {
    const key = process.env.SIGNING_KEY;
    if (!key) return exchange.abort("SIGNING_KEY is not set");
    return { "X-Signature": createHmac("sha256", key).update(sha256).digest("hex") };
  },
};
