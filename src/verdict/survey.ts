import { settleAll } from '../git/history.ts';
import type { Ref } from '../git/list-refs.ts';
import type { Pins } from '../results/build-record.ts';
import { scheduleControls } from './bad-spell.ts';
import { failingAttempts, isUnderSetup } from './counting-attempts.ts';
import { leadersOfRuns, shared, unsearched } from './failing-tags.ts';
import { searchFlakeOrigins } from './flake-origins.ts';
import { freshRefs } from './freshness.ts';
import { missingDependencies, willNotInstall } from './installed.ts';
import type { Inventory, Ledger } from './inventory.ts';
import { TipJudge, type Verdicts } from './judge-tips.ts';
import { hasNewTag } from './new-tags.ts';
import { findShifts } from './shifts.ts';
import { keyOf, type Point, pointAt, type Round, type Standing } from './standing.ts';
import { verifyReverts } from './verify-reverts.ts';
import { wantsOf } from './wants.ts';

/** How the tracked ref of each target that has been surveyed stands. */
type Tracked = Map<Ledger, Standing | undefined>;

/** Derives how every ref stands, from history and results alone. It may be asked again and again. */
export class Surveyor {
  readonly #judges = new Map<Ledger, TipJudge>();
  readonly #firstTips: ReadonlySet<string>;

  constructor(readonly inventory: Inventory) {
    const { ledgers, sources } = inventory;
    for (const ledger of ledgers) this.#judges.set(ledger, new TipJudge(ledger));
    this.#firstTips = new Set(sources.flatMap((source) => source.refs.map((ref) => ref.tip)));
  }

  /** One standing for each ref in each target, but none for a ref whose tip is ignored. */
  async survey({
    running = new Set(),
    slots = 1,
  }: Partial<Pick<Round, 'running' | 'slots'>> = {}): Promise<Standing[]> {
    const histories = this.inventory.sources.map((source) => source.history);
    const round = { settings: this.inventory.project.settings, running, slots };
    return settleAll(histories, () => {
      const tracked: Tracked = new Map();
      return this.inventory.ledgers.flatMap((ledger) => {
        const standings = this.#surveyTarget(ledger, tracked, round);
        tracked.set(
          ledger,
          standings.find((one) => one.ref === ledger.source.tracked),
        );
        return standings;
      });
    });
  }

  #surveyTarget(ledger: Ledger, tracked: Tracked, round: Round): Standing[] {
    const { store, source } = ledger;
    const judge = this.#judges.get(ledger) as TipJudge;
    judge.forgetChanged(round.running);
    const fresh = freshRefs(source.refs, this.#firstTips);
    const refs = source.refs.filter((ref) => !store.isIgnored(ref.tip));
    const { misses } = source.history;
    const leaders = leadersOfRuns(
      ledger,
      refs.filter((ref) => ref.kind === 'tag' && !fresh.has(ref)),
    );
    // Until their history is read, hundreds of tags would each be searched, and all in vain.
    const areRunsKnown = source.history.misses === misses;
    const verdictsOf = (tip: Point, ref: Ref): Verdicts => {
      if (!areRunsKnown) return { byFailure: [] };
      const leader = ref.kind === 'tag' ? leaders.get(tip.id) : undefined;
      const verdicts = judge.judge(leader ? pointAt(ledger, leader) : tip, round);
      const isOld = ref.kind === 'tag' && !fresh.has(ref) && ref !== source.tracked;
      if (isOld && !round.settings.searchOldTags) return unsearched(verdicts);
      return leader ? shared(verdicts) : verdicts;
    };
    const standings = refs.map((ref) => {
      const standing = standingOf(ledger, ref, tracked, verdictsOf, round);
      standing.isFresh = fresh.has(ref);
      if (ref.isDefault) searchFlakeOrigins(standing, round);
      return standing;
    });
    scheduleControls(standings);
    if (round.settings.verifyRevert) verifyReverts(standings);
    return standings;
  }
}

/** The commits that a module's branches are built against today. */
export function trackedPins({ dependencies }: Ledger): Pins {
  return Object.fromEntries(
    dependencies.map(({ source }) => [source.module.name, source.tracked?.tip ?? '']),
  );
}

function standingOf(
  ledger: Ledger,
  ref: Ref,
  tracked: Tracked,
  verdictsOf: (tip: Point, ref: Ref) => Verdicts,
  round: Round,
): Standing {
  const builtBefore = lastBuildOfTag(ledger, ref);
  const tip = builtBefore ?? pointAt(ledger, ref.tip, trackedPins(ledger));
  const standing: Standing = {
    ref,
    tip,
    state: 'pending',
    blockedBy: [],
    isFresh: false,
    byFailure: [],
    shifts: [],
    flakeOrigins: [],
    wants: [],
  };
  const state = ledger.store.stateOf(tip.id);
  const isDue = needsBuild(tip, ref);

  if (ledger.dependencies.length > 0 && (isDue || !builtBefore)) {
    const below = ledger.dependencies.map((one) => ({
      name: one.source.module.name,
      state: tracked.get(one)?.state,
    }));
    const broken = below.filter(({ state }) => !state || state === 'fail' || state === 'skip');
    const waits = below.some(({ state }) => state !== 'pass');
    const lost = isDue && !waits ? missingDependencies(tip).filter(willNotInstall) : [];
    standing.blockedBy = [
      ...broken.map((one) => one.name),
      ...lost.map((one) => one.ledger.source.module.name),
    ];
    if (standing.blockedBy.length > 0 || (waits && isDue)) return standing;
  }

  if (isDue || !state) {
    standing.state = round.running.has(keyOf(tip)) ? 'building' : 'pending';
    standing.wants = [{ ...tip, purpose: 'tip' }];
    return standing;
  }
  standing.state = state;
  Object.assign(standing, verdictsOf(tip, ref));
  if (ref.kind === 'branch') standing.shifts = findShifts(tip, round);
  standing.wants = wantsOf(standing);
  return standing;
}

/** A tag is not built again when a dependency moves, unless other modules track it. */
function lastBuildOfTag(ledger: Ledger, ref: Ref): Point | undefined {
  if (ledger.dependencies.length === 0 || ref.kind !== 'tag' || ref === ledger.source.tracked)
    return undefined;
  const attempts = ledger.store
    .idsOf(ref.tip)
    .flatMap((id) => ledger.store.get(id)?.attempts ?? []);
  const [first] = attempts.sort((a, b) => a.startedAt - b.startedAt);
  const pins = first?.record?.dependencies;
  const names = Object.keys(trackedPins(ledger));
  return pins && Object.keys(pins).join() === names.join()
    ? pointAt(ledger, ref.tip, pins)
    : undefined;
}

function needsBuild(tip: Point, ref: Ref): boolean {
  const { store, recipe, source } = tip.ledger;
  const state = store.stateOf(tip.id);
  if (state === 'fail' && hasNewTag(source, tip.commit, store.get(tip.id)?.attempts ?? []))
    return true;
  if (state === 'fail') return failingAttempts(tip).length === 0;
  if (state !== 'pass' || !source.module.declared || ref.kind !== 'branch') return !state;
  // A module's packages follow its script and env; in a plain home a pass stays a pass.
  return !store.get(tip.id)?.attempts.some((one) => isUnderSetup(one, recipe));
}
