import type { DerivedPart } from "../part.js";

const SCHEMA = `
  CREATE TABLE derived_hsts (
    host TEXT PRIMARY KEY,
    subdomains INTEGER NOT NULL,
    expires REAL,
    exchange INTEGER,
    imported INTEGER NOT NULL
  ) WITHOUT ROWID;
  CREATE TABLE derived_ranges (
    exchange INTEGER NOT NULL,
    series TEXT NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    total INTEGER
  );
  CREATE INDEX derived_ranges_by_exchange ON derived_ranges (exchange);
  CREATE INDEX derived_ranges_by_series ON derived_ranges (series, first, last, exchange);
`;

export const checksPart: DerivedPart = { schema: SCHEMA, open: () => ({ analysers: [], flush: () => {} }) };
