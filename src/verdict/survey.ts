import { settleAll } from '../git/history.ts';
import type { Ref } from '../git/list-refs.ts';
import type { Pins } from '../results/build-record.ts';
import { scheduleControls } from './bad-spell.ts';
import type { Circumstances } from './evidence.ts';
import { Explainer } from './explainer.ts';
import { freshRefs } from './freshness.ts';
import { missingDependencies, willNotInstall } from './installed.ts';
import type { Inventory, Ledger } from './inventory.ts';
import { currentFailures, isUnderSetup } from './sightings.ts';
import { keyOf, type Point, pointAt, type Standing, type Want } from './standing.ts';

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
      const tracked = new Map<Ledger, Standing | undefined>();
      return [...this.#explainers].flatMap(([ledger, explainer]) => {
        const { store, source } = ledger;
        explainer.forgetChanged(running);
        const fresh = freshRefs(source.refs, this.#firstTips);
        const standings = source.refs
          .filter((ref) => !store.isIgnored(ref.tip))
          .map((ref) => {
            const standing = standingOf(ledger, ref, tracked, explainer, { running, slots });
            standing.isFresh = fresh.has(ref);
            return standing;
          });
        scheduleControls(standings);
        tracked.set(
          ledger,
          standings.find((one) => one.ref === source.tracked),
        );
        return standings;
      });
    });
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
  tracked: Map<Ledger, Standing | undefined>,
  explainer: Explainer,
  circumstances: Circumstances,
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
    standing.state = circumstances.running.has(keyOf(tip)) ? 'building' : 'pending';
    standing.wants = [{ ...tip, purpose: 'tip' }];
    return standing;
  }
  standing.state = state;
  const explanation = explainer.explain(tip, circumstances);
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
  if (state === 'fail') return currentFailures(tip).length === 0;
  if (state !== 'pass' || !source.module.declared || ref.kind !== 'branch') return !state;
  // A module's packages follow its script and env; in a plain home a pass stays a pass.
  return !store.get(tip.id)?.attempts.some((one) => isUnderSetup(one, recipe));
}
