// Joins two connections byte for byte: a tunnel that is not decoded, or what follows a 101.
import type { Side } from "../../inspector/headers/block.js";
import { allValues, listTokens } from "../../inspector/headers/fields.js";
import { MessageReader } from "../../inspector/websocket/message-reader.js";
import { now } from "../clock.js";
import { type Head, headFields } from "../exchange/message.js";
import type { Trace } from "../exchange/trace.js";
import type { Wire } from "../net/wire.js";

const MAX_MESSAGE_KEPT = 1024 * 1024;

const SERVER_RESET = { code: "ServerReset", message: "The server reset the connection." };

function messageReader(side: Side, trace: Trace, response: Head | undefined): MessageReader | undefined {
  const fields = response ? headFields(response) : [];
  if (trace.id === 0 || !listTokens(fields, "upgrade").includes("websocket")) return undefined;
  const extensions = allValues(fields, "sec-websocket-extensions").join(", ");
  return new MessageReader(side, extensions, MAX_MESSAGE_KEPT, (message) => {
    trace.emit({ type: "message", id: trace.id, message });
  });
}

function pour(side: Side, from: Wire, to: Wire, trace: Trace, response: Head | undefined): void {
  const messages = messageReader(side, trace, response);
  to.source = from.valve;
  from.reader = {
    read: (bytes) => {
      to.write(bytes);
      if (!messages) return;
      messages.feed(bytes, now());
      trace.throttle(from.valve);
    },
    ended: () => to.end(),
    closed: (error) => {
      // Clients often leave a tunnel with a reset, and a server may answer their leaving with one.
      trace.done(error && side === "response" && !to.socket.readableEnded ? SERVER_RESET : null);
      if (error) to.reset();
      else to.close();
    },
  };
  if (from.socket.closed) from.reader.closed(from.socket.errored);
  else if (from.socket.readableEnded) to.end();
}

/** @param response The 101 that led here, if one did. */
export function splice(client: Wire, server: Wire, trace: Trace, response?: Head): void {
  pour("request", client, server, trace, response);
  pour("response", server, client, trace, response);
}
