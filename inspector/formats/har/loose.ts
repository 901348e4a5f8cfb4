// Exporters disagree on types: a number comes as a string, a list of one as the item alone, anything as null.

export type Loose = Record<string, unknown>;

export function isObject(value: unknown): value is Loose {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function objectOf(value: unknown): Loose {
  return isObject(value) ? value : {};
}

export function objectsOf(value: unknown): Loose[] {
  return (Array.isArray(value) ? value : [value]).filter(isObject);
}

export function textOf(value: unknown): string {
  if (typeof value === "string") return value;
  return typeof value === "number" || typeof value === "boolean" ? String(value) : "";
}

/** Small enough that sums of such durations, and as many seconds, are still dates. */
const MAX_AMOUNT = 1e12;

/** A size or a duration. HAR writes -1 for "unknown", which counts as 0 here. */
export function amountOf(value: unknown): number {
  const amount = Number(textOf(value));
  return amount > 0 && amount <= MAX_AMOUNT ? amount : 0;
}
