import type { Evidence, SearchOptions, Sighting } from '../../src/search/evidence.ts';
import type { Finding } from '../../src/search/finding.ts';
import { investigate } from '../../src/search/investigate.ts';

export type Outcome = Sighting['outcome'];

export const DEFAULT_OPTIONS: SearchOptions = {
  confirm: true,
  confidence: 0.99,
  budget: 40,
  limit: 1000,
  flakeHistory: { builds: 0, flakes: 0 },
  slots: 1,
};

/** Far more than any search of these histories needs: one that gets here would never end. */
const RUNAWAY = 1000;

/** A made-up history with a made-up builder, seen by the search as it would see a real one. */
export class World implements Evidence {
  readonly builds: string[] = [];
  readonly hints = new Set<string>();
  readonly ignored = new Set<string>();
  readonly skipped = new Set<string>();
  readonly standIns = new Map<string, Outcome>();
  /** When each running build started. */
  readonly running = new Map<string, number>();
  private readonly sightings = new Map<string, Sighting[]>();
  private clock = 0;

  constructor(
    readonly parents: Map<string, string[]>,
    public outcomeOf: (id: string) => Outcome | 'skip',
  ) {}

  parentsOf = (id: string) => this.parents.get(id) ?? [];
  sightingsOf = (id: string) => this.sightings.get(id) ?? [];
  isUntestable = (id: string) => this.skipped.has(id);
  isIgnored = (id: string) => this.ignored.has(id);
  isRunning = (id: string) => this.running.has(id);
  standInFor = (id: string) => this.standIns.get(id);
  hinted = (suspects: readonly string[]) => new Set(suspects.filter((id) => this.hints.has(id)));

  broughtIn(merge: string, parent: string): Set<string> {
    const known = this.ancestry(this.parentsOf(merge)[0] as string);
    return new Set([...this.ancestry(parent)].filter((id) => !known.has(id)));
  }

  /** The node and all its ancestors. */
  ancestry(id: string): Set<string> {
    const found = new Set([id]);
    for (const node of found) for (const parent of this.parentsOf(node)) found.add(parent);
    return found;
  }

  start(id: string): void {
    this.running.set(id, ++this.clock);
  }

  /** Builds a node, or ends its running build. */
  build(id: string, outcome = this.outcomeOf(id)): void {
    const startedAt = this.running.get(id) ?? ++this.clock;
    this.running.delete(id);
    this.builds.push(id);
    if (outcome === 'skip') {
      this.skipped.add(id);
      return;
    }
    this.sightings.set(id, [
      ...this.sightingsOf(id),
      { outcome, startedAt, endedAt: ++this.clock },
    ]);
  }

  look(tip: string, options: Partial<SearchOptions> = {}): Finding {
    return investigate(tip, this, { ...DEFAULT_OPTIONS, ...options });
  }

  /**
   * Runs a search to its end, as a cycle would: after each build it cancels what no longer matters
   * and fills the free slots. `time` is in builds; `duration` gives the length of each.
   */
  settle(tip: string, options: Partial<SearchOptions> = {}, duration = () => 1) {
    const before = this.builds.length;
    const slots = options.slots ?? 1;
    const ends = new Map<string, number>();
    let time = 0;
    while (this.builds.length - before < RUNAWAY) {
      if (ends.size > 0) {
        const { awaited } = this.look(tip, { ...options, slots: 0 });
        for (const id of [...ends.keys()].filter((running) => !awaited.includes(running))) {
          ends.delete(id);
          this.running.delete(id);
        }
      }
      const finding = this.look(tip, { ...options, slots: slots - ends.size });
      for (const id of finding.probes) {
        this.start(id);
        ends.set(id, time + duration());
      }
      if (ends.size === 0) return { ...finding, builds: this.builds.slice(before), time };

      time = Math.min(...ends.values());
      for (const [id, end] of ends) {
        if (end > time) continue;
        ends.delete(id);
        this.build(id);
      }
    }
    throw new Error(`the search from ${tip} does not end: ${this.builds.slice(-10).join(' ')}`);
  }
}

/** The nodes '0' to `last`, each the parent of the next. */
export function straightLine(last: number): Map<string, string[]> {
  return new Map(Array.from({ length: last }, (_, parent) => [`${parent + 1}`, [`${parent}`]]));
}
