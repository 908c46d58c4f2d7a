// What has been seen and told. It is all that cannot be derived again from history and results.
import type { RefStatus, Status, VerdictStatus } from '../status/status.ts';

export interface Memory {
  /** When each target was first looked at, by its key. */
  firstLooks: Record<string, number>;
  refs: Record<string, RefMemory>;
  /** Those that some ref is still in. */
  incidents: Incident[];
  /** The causes that have had their verdict, oldest first. */
  toldCauses: string[];
}

export interface RefMemory {
  /** Its tip at the first look. Kept until it is seen to pass: so long, a failure may be old. */
  inherited?: { resultId: string; commit: string; time: number };
  /** The id of the incident that it is in. */
  incident?: string;
}

/** One break, from its first failure until its last ref passes. */
export interface Incident {
  id: string;
  openedAt: number;
  /** A digest of its error lines. */
  failure: string;
  /** Missing while the search goes on. */
  cause?: string;
  kind?: VerdictStatus['kind'];
  /** It stood before the first look, so nobody was told. */
  isOld: boolean;
  /** The refs that pass again, of which nobody has been told. */
  mended: string[];
  isFixTold: boolean;
}

// More refs than this do not appear at once by a push, but by an import or a wider filter.
const IMPORT_SIZE = 10;

export const emptyMemory = (): Memory => ({
  firstLooks: {},
  refs: {},
  incidents: [],
  toldCauses: [],
});

export const refKey = ({ target, kind, name }: RefStatus) => `${target} ${kind} ${name}`;
const targetOf = (key: string) => key.slice(0, key.indexOf(' '));

/** Brings the memory's refs into line with those of the status. */
export function noteRefs(memory: Memory, status: Status, now: number): void {
  const added = Object.entries(addedByTarget(memory, status));
  for (const [target, refs] of added) {
    const firstLook = memory.firstLooks[target];
    for (const ref of refs) {
      const { id: commit, time } = ref.tip;
      const isInherited =
        firstLook === undefined || (refs.length > IMPORT_SIZE && time < firstLook);
      memory.refs[refKey(ref)] = isInherited
        ? { inherited: { resultId: ref.resultId, commit, time } }
        : {};
    }
  }

  // A module that cannot be read today has lost none of its refs.
  const unread = new Set<string>();
  const firstLooks: Memory['firstLooks'] = {};
  for (const { name, isReady } of status.modules) {
    for (const target of status.variants.map((variant) => `${name}/${variant}`)) {
      const firstLook = memory.firstLooks[target] ?? (isReady ? now : undefined);
      if (firstLook !== undefined) firstLooks[target] = firstLook;
      if (!isReady) unread.add(target);
    }
  }
  memory.firstLooks = firstLooks;
  const present = new Set(status.refs.map(refKey));
  for (const key of Object.keys(memory.refs)) {
    if (!present.has(key) && !unread.has(targetOf(key))) delete memory.refs[key];
  }
}

function addedByTarget(memory: Memory, status: Status): Record<string, RefStatus[]> {
  const added: Record<string, RefStatus[]> = {};
  for (const ref of status.refs) {
    if (memory.refs[refKey(ref)]) continue;
    const siblings = added[ref.target] ?? [];
    siblings.push(ref);
    added[ref.target] = siblings;
  }
  return added;
}

/** Whether a failing ref's break is older than the first look. Undefined until its search can tell. */
export function isOldBreak(memory: Memory, ref: RefStatus): boolean | undefined {
  const { inherited } = memory.refs[refKey(ref)] ?? {};
  if (!inherited) return false;
  if (inherited.resultId === ref.resultId) return true;
  const { verdict } = ref;
  if (!verdict || verdict.kind === 'searching') return undefined;
  if (verdict.kind === 'environment') return false;
  const named = verdict.merge ?? verdict.commits[0];
  if (!named || named.id === inherited.commit) return true;
  if (verdict.module) return named.time < (memory.firstLooks[ref.target] ?? 0);
  // Git's dates are whole seconds, so a tie is settled by the one commit that is known to be new.
  return named.time === inherited.time ? named.id !== ref.tip.id : named.time < inherited.time;
}

export function forgetClosedIncidents(memory: Memory): void {
  const open = new Set(Object.values(memory.refs).map((ref) => ref.incident));
  memory.incidents = memory.incidents.filter(({ id }) => open.has(id));
}
