// Finds out whose history to search, when a module that has dependencies fails.
import type { Pins } from '../results/build-record.ts';
import { cannotBeBuilt } from './installed.ts';
import type { Ledger } from './inventory.ts';
import { type Inquiry, searchAlong } from './search-along.ts';
import { currentFailures, isSkipped, sightingsAt } from './sightings.ts';
import { type Axis, type Explanation, keyOf, ownAxis, type Point, pointAt } from './standing.ts';

export function searchAcrossModules(tip: Point, inquiry: Inquiry): Explanation {
  const searchOwn = () => searchAlong(ownAxis(tip), tip.commit, inquiry);
  const { line, pass } = walkToLastPass(tip, inquiry.settings.searchLimit);
  if (!pass || pass.id === pointAt(tip.ledger, pass.commit, tip.pins).id) return searchOwn();

  // Both sides may have moved. The commit that last passed, against today's dependencies, tells.
  const held = pointAt(tip.ledger, pass.commit, tip.pins);
  const outcome = outcomeAt(held, inquiry);
  if (outcome === 'fail') return searchDependencies(held, pass.pins, inquiry);
  if (outcome === 'untried') return stillDeciding(tip, line, held, inquiry);
  // It cannot tell, perhaps for having been adapted since. Try the tip against the old ones.
  const mirrored = pointAt(tip.ledger, tip.commit, pass.pins);
  return outcomeAt(mirrored, inquiry) === 'untried'
    ? stillDeciding(tip, line, mirrored, inquiry)
    : searchOwn();
}

/** The nearest commit that ever passed, against the dependencies that are most like today's. */
function walkToLastPass({ ledger, commit: tip, pins }: Point, limit: number) {
  const line: string[] = [];
  for (const { id: commit } of ledger.source.history.line(tip, limit)) {
    if (ledger.store.isIgnored(commit)) break;
    line.unshift(commit);
    const passes = ledger.store.idsOf(commit).flatMap((id) => {
      const recorded = ledger.store.get(id)?.attempts.findLast((one) => one.outcome === 'pass');
      const then = id === pointAt(ledger, commit, pins).id ? pins : recorded?.record?.dependencies;
      const isAlike = then && Object.keys(then).sort().join() === Object.keys(pins).sort().join();
      return recorded && isAlike
        ? [{ pins: then, at: recorded.endedAt, moved: movedSince(then, pins).length }]
        : [];
    });
    const [best] = passes.sort((a, b) => a.moved - b.moved || b.at - a.at);
    if (best) return { line, pass: pointAt(ledger, commit, best.pins) };
  }
  return { line };
}

function movedSince(then: Pins, now: Pins): string[] {
  return Object.keys(now).filter((name) => then[name] !== now[name]);
}

function outcomeAt(point: Point, { failure }: Inquiry): 'untried' | 'fail' | 'unclear' {
  const sightings = sightingsAt(point, failure);
  if (sightings.some((one) => one.outcome === 'fail') && currentFailures(point).length > 0)
    return 'fail';
  const isTried =
    currentFailures(point).length > 0 || sightings.some((one) => one.outcome === 'pass');
  return isTried || isSkipped(point) || cannotBeBuilt(point) ? 'unclear' : 'untried';
}

/**
 * Moves one dependency at a time from the pins that passed. One that passes alone becomes the last
 * pass, and so drops out of those that moved.
 */
function searchDependencies(held: Point, passed: Pins, inquiry: Inquiry): Explanation {
  const steps = movedSince(passed, held.pins).map((name) => {
    const axis = dependencyAxis({ ...held, pins: passed }, name);
    const tip = held.pins[name] as string;
    return { name, axis, tip, outcome: outcomeAt(axis.pointOf(tip), inquiry) };
  });
  const failing = steps.find((step) => step.outcome === 'fail');
  if (failing) return searchAlong(failing.axis, failing.tip, inquiry);
  const untried = steps.find((step) => step.outcome === 'untried');
  if (untried)
    return stillDeciding(held, [held.commit], untried.axis.pointOf(untried.tip), inquiry);
  // They only build together: search the one nearest to the module, with the others as they are today.
  const { name, tip } = steps.at(-1) as (typeof steps)[number];
  return searchAlong(dependencyAxis(held, name), tip, inquiry);
}

function dependencyAxis({ ledger, commit, pins }: Point, name: string): Axis {
  const { source } = ledger.dependencies.find((one) => one.target.module.name === name) as Ledger;
  return { source, pointOf: (moved) => pointAt(ledger, commit, { ...pins, [name]: moved }) };
}

function stillDeciding(
  tip: Point,
  line: string[],
  probe: Point,
  { running }: Inquiry,
): Explanation {
  const own = ownAxis(tip);
  const isRunning = running.has(keyOf(probe));
  return {
    axis: { ...own, pointOf: (commit) => (commit === probe.commit ? probe : own.pointOf(commit)) },
    verdict: { kind: 'searching', commits: line.slice(1).reverse(), confidence: 0 },
    probes: isRunning ? [] : [probe.commit],
    awaited: isRunning ? [probe.commit] : [],
    // This one, and a search with its confirmations.
    buildsLeft: Math.ceil(Math.log2(line.length)) + 5,
    line,
    firstSeen: currentFailures(tip)[0]?.endedAt ?? Date.now(),
  };
}
