import { createRequire } from "node:module";

/** By the package's own name, since this code runs from the source, the build and the bundle. */
export const MANIFEST: { name: string; version: string; description: string } = createRequire(import.meta.url)(
  "crumbtrail/package.json",
);
