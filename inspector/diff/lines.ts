import type { Change } from "./difference.js";

/** How far ahead to look for the place where two texts agree again. It keeps the work linear. */
const LOOK_AHEAD = 40;

/** How many lines of each to pass before the nearest line that both have. */
function distanceToAgreement(a: string[], b: string[], atA: number, atB: number): [number, number] {
  for (let distance = 1; distance <= LOOK_AHEAD; distance++) {
    for (let inA = 0; inA <= distance; inA++) {
      const line = a[atA + inA];
      if (line !== undefined && line === b[atB + distance - inA]) return [inA, distance - inA];
    }
  }
  return [1, 1];
}

/** The lines that differ, each under its number in the first text that has it. */
export function compareLines(textA: string, textB: string, limit: number): Change[] {
  const [a, b] = [textA.split("\n"), textB.split("\n")];
  const changes: Change[] = [];
  for (let atA = 0, atB = 0; (atA < a.length || atB < b.length) && changes.length < limit; ) {
    const agree = a[atA] === b[atB];
    const [inA, inB] = agree ? [1, 1] : distanceToAgreement(a, b, atA, atB);
    for (let step = 0; !agree && step < Math.max(inA, inB); step++) {
      const left = (step < inA ? a[atA + step] : null) ?? null;
      const right = (step < inB ? b[atB + step] : null) ?? null;
      changes.push({ name: `line ${(left === null ? atB : atA) + step + 1}`, a: left, b: right });
    }
    atA += inA;
    atB += inB;
  }
  return changes;
}
