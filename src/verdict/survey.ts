import { settleAll } from '../git/history.ts';
import type { Ref } from '../git/list-refs.ts';
import type { Pins } from '../results/build-record.ts';
import { scheduleControls } from './bad-spell.ts';
import type { Circumstances } from './evidence.ts';
import { Explainer } from './explainer.ts';
import { leadersOfRuns, shared } from './failing-tags.ts';
import { freshRefs } from './freshness.ts';
import { missingDependencies, willNotInstall } from './installed.ts';
import type { Inventory, Ledger } from './inventory.ts';
import { hasNewTag } from './new-tags.ts';
import { currentFailures, isUnderSetup } from './sightings.ts';
import {
  type Explanation,
  keyOf,
  type Point,
  pointAt,
  type Standing,
  type Want,
} from './standing.ts';

/** How the tracked ref of each target that has been surveyed stands. */
type Tracked = Map<Ledger, Standing | undefined>;

/** Derives how every ref stands, from history and results alone. It may be asked again and again. */
export class Surveyor {
  readonly #explainers = new Map<Ledger, Explainer>();
  readonly #firstTips: ReadonlySet<string>;

  constructor(readonly inventory: Inventory) {
    const { ledgers, sources, project } = inventory;
    for (const ledger of ledgers)
      this.#explainers.set(ledger, new Explainer(ledger, project.settings));
    this.#firstTips = new Set(sources.flatMap((source) => source.refs.map((ref) => ref.tip)));
  }

  /** One standing for each ref in each target, but none for a ref whose tip is ignored. */
  async survey({
    running = new Set(),
    slots = 1,
  }: Partial<Circumstances> = {}): Promise<Standing[]> {
    const histories = this.inventory.sources.map((source) => source.history);
    return settleAll(histories, () => {
      const tracked: Tracked = new Map();
      return this.inventory.ledgers.flatMap((ledger) => {
        const standings = this.#surveyTarget(ledger, tracked, { running, slots });
        tracked.set(
          ledger,
          standings.find((one) => one.ref === ledger.source.tracked),
        );
        return standings;
      });
    });
  }

  #surveyTarget(ledger: Ledger, tracked: Tracked, circumstances: Circumstances): Standing[] {
    const { store, source } = ledger;
    const explainer = this.#explainers.get(ledger) as Explainer;
    explainer.forgetChanged(circumstances.running);
    const fresh = freshRefs(source.refs, this.#firstTips);
    const refs = source.refs.filter((ref) => !store.isIgnored(ref.tip));
    const leaders = leadersOfRuns(
      ledger,
      refs.filter((ref) => ref.kind === 'tag' && !fresh.has(ref)),
    );
    const explain = (tip: Point, ref: Ref) => {
      const leader = ref.kind === 'tag' ? leaders.get(tip.id) : undefined;
      const found = explainer.explain(leader ? pointAt(ledger, leader) : tip, circumstances);
      return found && leader ? shared(found) : found;
    };
    const standings = refs.map((ref) => {
      const standing = standingOf(ledger, ref, tracked, explain, circumstances.running);
      standing.isFresh = fresh.has(ref);
      return standing;
    });
    scheduleControls(standings);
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
  explain: (tip: Point, ref: Ref) => Explanation | undefined,
  running: Circumstances['running'],
): Standing {
  const builtBefore = lastBuildOfTag(ledger, ref);
  const tip = builtBefore ?? pointAt(ledger, ref.tip, trackedPins(ledger));
  const standing: Standing = {
    ref,
    tip,
    state: 'pending',
    blockedBy: [],
    isFresh: false,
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
    standing.state = running.has(keyOf(tip)) ? 'building' : 'pending';
    standing.wants = [{ ...tip, purpose: 'tip' }];
    return standing;
  }
  standing.state = state;
  const explanation = explain(tip, ref);
  if (explanation) {
    const probeOf = (commit: string): Want => ({
      ...explanation.axis.pointOf(commit),
      purpose: 'probe',
    });
    standing.explanation = explanation;
    standing.wants = [...explanation.awaited, ...explanation.probes].map(probeOf);
  }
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
  if (state === 'fail') return currentFailures(tip).length === 0;
  if (state !== 'pass' || !source.module.declared || ref.kind !== 'branch') return !state;
  // A module's packages follow its script and env; in a plain home a pass stays a pass.
  return !store.get(tip.id)?.attempts.some((one) => isUnderSetup(one, recipe));
}
