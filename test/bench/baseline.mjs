// http-mitm-proxy as it comes, with keep-alive on, recording nothing. Takes the folder for its CA.
import http from "node:http";
import https from "node:https";
import net from "node:net";
import { Proxy as StockProxy } from "http-mitm-proxy";

const lookup = (_name, { all }, found) =>
  all ? found(null, [{ address: "127.0.0.1", family: 4 }]) : found(null, "127.0.0.1", 4);

// It reaches its own TLS servers through the wildcard address, which is not loopback everywhere.
const dial = net.connect;
net.connect = (target, ...rest) => dial(target.host === "0.0.0.0" ? { ...target, host: "127.0.0.1" } : target, ...rest);

const proxy = new StockProxy();
proxy.listen(
  {
    host: "127.0.0.1",
    port: 0,
    sslCaDir: process.argv[2],
    keepAlive: true,
    httpAgent: new http.Agent({ keepAlive: true, lookup }),
    httpsAgent: new https.Agent({ keepAlive: true, rejectUnauthorized: false, lookup }),
  },
  () => process.stderr.write(`listening on http://127.0.0.1:${proxy.httpPort}\n`),
);
