import { HOUR } from '../config/quantities.ts';
import { digest } from '../host/digest.ts';
import type { Break, RefStatus, Status } from '../status/status.ts';
import { causeOf, failureOf, hasFailedTwice, isGreen, isRed, type RedRef } from './causes.ts';
import type { EventKind } from './event.ts';
import {
  forgetClosedIncidents,
  type Incident,
  isOldBreak,
  type Memory,
  noteRefs,
  type RefMemory,
  refKey,
} from './memory.ts';

/** Something to tell. */
export interface News {
  kind: EventKind;
  incident: string;
  /** The first is the one whose verdict and errors are shown. */
  refs: [RefStatus, ...RefStatus[]];
  /** For `fixed`: the refs of the same break that fail as before. */
  stillFailing: RefStatus[];
  /** It is for the feed alone. */
  isOld: boolean;
}

// A cause is told again only if a ref comes to it after this many later verdicts.
const CAUSES_KEPT = 1000;
// One outage shows other errors in each variant and module, but shows in all at about one time.
const SPELL_MS = HOUR;

/** What the status holds that `memory` does not, which is then amended to hold it. */
export function findNews(memory: Memory, status: Status, now: number): News[] {
  noteRefs(memory, status, now);
  return new Watch(memory, status, now).look();
}

class Watch {
  /** With the ref that gave rise to each. Others may join it before the look is over. */
  readonly #news: (Pick<News, 'kind' | 'incident' | 'isOld'> & { subject: RedRef })[] = [];

  constructor(
    private readonly memory: Memory,
    private readonly status: Status,
    private readonly now: number,
  ) {}

  look(): News[] {
    for (const ref of this.status.refs.filter(isGreen)) this.#notePass(ref);
    const fixes = this.memory.incidents.flatMap((incident) => this.#fixOf(incident) ?? []);
    forgetClosedIncidents(this.memory);
    for (const group of this.status.breaks) {
      for (const ref of group.refs.filter(isRed)) this.#noteFailure(ref, group);
    }
    forgetClosedIncidents(this.memory);
    const breaks = this.#news.map(({ subject, ...news }): News => {
      const failure = failureOf(subject);
      // Those that are held back for being so like this one are named with it.
      const isAlike = (ref: RedRef) =>
        news.kind === 'broke' && !this.#incidentOf(ref) && failureOf(ref) === failure;
      const others = this.status.refs
        .filter(isRed)
        .filter((ref) => this.#of(ref).incident === news.incident || isAlike(ref));
      const refs: News['refs'] = [subject, ...others.filter((ref) => ref !== subject)];
      return { ...news, refs, stillFailing: [] };
    });
    return [...fixes, ...breaks];
  }

  #of(ref: RefStatus): RefMemory {
    return this.memory.refs[refKey(ref)] as RefMemory;
  }

  #incidentOf(ref: RefStatus): Incident | undefined {
    const id = this.#of(ref).incident;
    return id === undefined ? undefined : this.memory.incidents.find((one) => one.id === id);
  }

  #membersOf({ id }: Incident): RefStatus[] {
    return this.status.refs.filter((ref) => this.#of(ref).incident === id);
  }

  #notePass(ref: RefStatus): void {
    const incident = this.#incidentOf(ref);
    if (!incident) this.memory.refs[refKey(ref)] = {};
    else if (!incident.mended.includes(refKey(ref))) incident.mended.push(refKey(ref));
  }

  /** One fix is told for a break: that of the default branch, or else the first. */
  #fixOf(incident: Incident): News | undefined {
    if (incident.mended.length === 0) return undefined;
    const members = this.#membersOf(incident);
    // The same push may mend more of them.
    const isAwaited = ({ shown }: RefStatus) => shown === 'pending' || shown === 'building';
    if (members.some((ref) => isAwaited(ref) && !incident.mended.includes(refKey(ref)))) return;
    const mended = members.filter((ref) => incident.mended.includes(refKey(ref)) && !isRed(ref));
    const stillFailing = members.filter((ref) => !mended.includes(ref));
    const isOld = incident.isOld && mended.every((ref) => this.#isAsInherited(ref));
    for (const ref of mended) this.memory.refs[refKey(ref)] = {};
    incident.mended = [];

    const [first, ...rest] = mended;
    const isOvershadowed = incident.isFixTold || stillFailing.some((ref) => ref.isDefault);
    if (!first || (isOvershadowed && !first.isDefault)) return undefined;
    incident.isFixTold = true;
    return { kind: 'fixed', incident: incident.id, refs: [first, ...rest], stillFailing, isOld };
  }

  #isAsInherited(ref: RefStatus): boolean {
    return this.#of(ref).inherited?.resultId === ref.resultId;
  }

  #noteFailure(ref: RedRef, group: Break): void {
    const own = this.#incidentOf(ref);
    const cause = causeOf(ref);
    const isOld = isOldBreak(this.memory, ref);
    if (isOld === undefined) return;
    if (cause === undefined) {
      if (!own && hasFailedTwice(ref, group) && !this.#mayBeKnown(ref)) {
        this.#tell('broke', this.#open(ref, isOld), ref);
      }
    } else if (ref.verdict.kind === 'environment') this.#noteSpell(ref, own, cause, isOld);
    else if (!own || !isSameBreak(own, ref, cause)) this.#noteVerdict(ref, own, cause, isOld);
  }

  /** A ref that fails like a known break waits for its verdict, which says whether it is that one. */
  #mayBeKnown(ref: RedRef): boolean {
    const failure = failureOf(ref);
    return this.memory.incidents.some(
      (one) => one.failure === failure && (one.kind === 'environment' || !this.#spreads(one, ref)),
    );
  }

  /** A break that reaches the default branch is news, however well it is known on another. */
  #spreads(incident: Incident | undefined, ref: RedRef): boolean {
    return ref.isDefault && !(incident && this.#membersOf(incident).some((one) => one.isDefault));
  }

  #noteVerdict(ref: RedRef, own: Incident | undefined, cause: string, isOld: boolean): void {
    const { incidents, toldCauses } = this.memory;
    const known = incidents.find((one) => one.cause === cause);
    const isTold = known !== undefined || toldCauses.includes(cause);
    const isBreakNews = !own && (!isTold || this.#spreads(known, ref));
    const incident = known ?? (own && !own.cause ? own : this.#open(ref, isOld));
    this.#of(ref).incident = incident.id;
    Object.assign(incident, { cause, kind: ref.verdict.kind });
    if (isBreakNews) this.#tell('broke', incident, ref, isOld);
    if (!known && !own && !isBreakNews) incident.isFixTold = true;
    if (isTold) return;
    this.memory.toldCauses = [...toldCauses, cause].slice(-CAUSES_KEPT);
    this.#tell('verdict', incident, ref, isOld);
  }

  #noteSpell(ref: RedRef, own: Incident | undefined, cause: string, isOld: boolean): void {
    if (own?.kind === 'environment') return;
    const failure = failureOf(ref);
    const spell = this.memory.incidents.find(
      (one) =>
        one.kind === 'environment' &&
        (isOld || !one.isOld) &&
        (one.cause === cause || one.failure === failure || this.now - one.openedAt < SPELL_MS),
    );
    const incident = spell ?? (own && !own.cause ? own : this.#open(ref, isOld));
    this.#of(ref).incident = incident.id;
    if (spell) return;
    Object.assign(incident, { cause, kind: 'environment', openedAt: this.now });
    this.#tell('environment', incident, ref, isOld);
  }

  #open(ref: RedRef, isOld: boolean): Incident {
    const incident: Incident = {
      id: digest([this.now, refKey(ref), ref.resultId]),
      openedAt: this.now,
      failure: failureOf(ref),
      isOld,
      mended: [],
      isFixTold: false,
    };
    this.memory.incidents.push(incident);
    this.#of(ref).incident = incident.id;
    return incident;
  }

  #tell(kind: EventKind, incident: Incident, ref: RedRef, isOld = incident.isOld): void {
    this.#news.push({ kind, incident: incident.id, isOld, subject: ref });
  }
}

/** A verdict that names no one commit may shift with each new tip, and is no news for that. */
function isSameBreak(incident: Incident, ref: RedRef, cause: string): boolean {
  const { kind } = ref.verdict;
  if (incident.cause === cause) return true;
  if (incident.kind !== kind) return false;
  return kind === 'never-passed' || (kind === 'range' && incident.failure === failureOf(ref));
}
