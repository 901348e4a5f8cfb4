// DigestMismatch. It leaves the digests in `BodyInfo.digests`, which is stored: a rebuild may no longer have the bytes.

import { InFlight } from "../../base/in-flight.js";
import { fieldsOf, firstValue, isNamed, listTokens } from "../../headers/fields.js";
import type { Analyser, LiveExchange, Report } from "../../model/analyser.js";
import type { Field, Side } from "../../model/block.js";
import { bodyOf } from "../../model/exchange.js";
import type { FindingDraft } from "../../model/finding.js";
import { ALGORITHMS, checkDigests, type DigestCheck, isBodiless, statedDigests } from "../../trailers/digest.js";
import { isGrpc } from "../../trailers/grpc.js";
import { BodyHasher, type HeldBytes } from "../../trailers/hasher.js";
import { draft } from "../catalog.js";
import { placeOf } from "../wording.js";

function statedAlgorithms(fields: readonly Field[]): string[] {
  if (!fields.some((field) => isNamed(field, "content-digest") || isNamed(field, "content-md5"))) return [];
  const stated = statedDigests(fields).map(({ algorithm }) => algorithm);
  return ALGORITHMS.filter((algorithm) => stated.includes(algorithm));
}

/** Undefined for a body that no digest can be stated for. */
function hasherFor(exchange: LiveExchange, side: Side, shared: HeldBytes): BodyHasher | undefined {
  const fields = fieldsOf(exchange, side);
  const likely = statedAlgorithms(fields);
  const isStream = exchange.httpVersion === "2" || exchange.httpVersion === "3";
  const isCounted = firstValue(fields, "content-length") !== undefined && !firstValue(fields, "transfer-encoding");
  const mayGetTrailer = isStream ? !isGrpc(exchange) : !isCounted;
  if (mayGetTrailer) {
    const announced = listTokens(fields, "trailer");
    likely.push("sha-256");
    if (announced.includes("content-digest")) likely.push("sha-512");
    if (announced.includes("content-md5")) likely.push("md5");
  }
  return likely.length > 0 ? new BodyHasher(likely, mayGetTrailer, shared) : undefined;
}

function sawAllContent(exchange: LiveExchange, side: Side, seen: number): boolean {
  const { size, decoded, chunks } = bodyOf(exchange, side);
  if (decoded || size !== seen || isBodiless(exchange, side)) return false;
  // A digest is of the content with every transfer coding undone, and we undo only the chunks.
  if (listTokens(fieldsOf(exchange, side), "transfer-encoding").some((coding) => coding !== "chunked")) return false;
  if (exchange.source !== "import" || chunks > 0) return true;
  const length = firstValue(fieldsOf(exchange, side), "content-length");
  return length === undefined ? seen > 0 : Number(length) === seen;
}

function findingOf(exchange: LiveExchange, side: Side, check: DigestCheck): FindingDraft {
  const { field, origin, summary, stated, actual } = check;
  const key = `${placeOf(exchange)} ${side}`;
  const fault = `In the ${side}'s ${origin}, ${summary}.`;
  if (stated.toLowerCase() === Buffer.from(actual ?? "", "base64").toString("hex")) {
    return draft("DigestMismatch", key, `${fault} It is the right digest in hex, where base64 is required.`);
  }
  // Servers never agreed on what it covers in a 206, which is why RFC 7231 dropped it.
  if (field === "Content-MD5" && side === "response" && exchange.status === 206) {
    const message = `${fault} In a 206 some servers, such as Apache, state the digest of the whole resource, so the part may be sound.`;
    const fix = "Send Content-Digest for the part and Repr-Digest for the whole, in place of Content-MD5.";
    return draft("DigestMismatch", `${key} part`, message, { severity: "info", fix });
  }
  const isEncoded = firstValue(fieldsOf(exchange, side), "content-encoding") !== undefined;
  const cause = isEncoded ? " The content is compressed: the digest may have been made before that." : "";
  return draft("DigestMismatch", key, `${fault} A peer that checks it discards the body.${cause}`);
}

export function digestRule(report: Report): Analyser {
  const shared: HeldBytes = { total: 0 };
  const [ofRequests, ofResponses] = [new InFlight<BodyHasher>(), new InFlight<BodyHasher>()];
  const hashersOf = (side: Side): InFlight<BodyHasher> => (side === "request" ? ofRequests : ofResponses);

  function forget({ id }: LiveExchange, side: Side): void {
    hashersOf(side).get(id)?.release();
    hashersOf(side).delete(id);
  }

  function judge(exchange: LiveExchange, side: Side): void {
    const trailers = fieldsOf(exchange, side, "trailer");
    const wanted = statedAlgorithms(
      trailers.length > 0 ? [...fieldsOf(exchange, side), ...trailers] : fieldsOf(exchange, side),
    );
    if (wanted.length === 0) return;
    const hasher = hashersOf(side).get(exchange.id) ?? new BodyHasher(wanted, false, shared);
    if (sawAllContent(exchange, side, hasher.size)) bodyOf(exchange, side).digests ??= hasher.finish(wanted);
    const mismatches = checkDigests(exchange, side).filter(({ verdict }) => verdict === "mismatch");
    const wrong = mismatches.find(({ field }) => field === "Content-Digest") ?? mismatches[0];
    if (wrong) report(exchange, findingOf(exchange, side, wrong));
  }

  return {
    data(exchange, side, data): void {
      const isFirst = bodyOf(exchange, side).size === data.length;
      const fresh = isFirst && hasherFor(exchange, side, shared);
      if (fresh && data.length > 0) hashersOf(side).set(exchange.id, fresh);
      hashersOf(side).get(exchange.id)?.add(data);
    },
    end(exchange, side): void {
      judge(exchange, side);
      forget(exchange, side);
    },
    done(exchange): void {
      forget(exchange, "request");
      forget(exchange, "response");
    },
  };
}
