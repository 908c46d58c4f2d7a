import type { Inventory } from '../verdict/inventory.ts';
import { keyOf, type Standing, type Want } from '../verdict/standing.ts';
import { Surveyor } from '../verdict/survey.ts';
import { type Choice, chooseBuilds } from './choose.ts';
import type { CycleOptions, CycleSummary } from './cycle-options.ts';
import { Dispatcher } from './dispatcher.ts';
import { Refresher } from './refresher.ts';
import { Reporter } from './reporter.ts';
import type { Troubles } from './troubles.ts';
import { noteSettled, windUp } from './wind-up.ts';

// How often a cycle looks up from its builds: for pushes, free workers and the live page.
const TICK_MS = 500;

/** Reads, chooses, builds, records and reports, until nothing is left to build. */
export async function work(
  inventory: Inventory,
  troubles: Troubles,
  options: CycleOptions,
): Promise<CycleSummary> {
  const { project } = inventory;
  const { signal } = options;
  const surveyor = new Surveyor(inventory);
  const refresher = new Refresher(inventory, { ...options, project, troubles });
  const dispatcher = new Dispatcher(project, troubles, options.moment);
  const reporter = new Reporter(inventory, troubles, signal, options.forge);
  const { running } = dispatcher;
  let only: Want[] | undefined;
  let builds = 0;

  async function dispatch(slots: number) {
    const standings = await surveyor.survey({ running: running.keys, slots });
    const choices = only ? chooseBuilds([], only) : chooseBuilds(standings, refresher.requested);
    dispatcher.cancelNeedless(choices, standings);
    return { standings, choices };
  }

  async function buildAll(): Promise<Choice[]> {
    for (let isFresh = true; ; ) {
      signal.throwIfAborted();
      let { standings, choices } = await dispatch(1);
      const slots = await dispatcher.slotsForEachSearch(choices);
      if (slots > 1) ({ standings, choices } = await dispatch(slots));
      signal.throwIfAborted();
      await dispatcher.startWhatFits(choices);
      if (running.all.length === 0) {
        if (isFresh) return choices;
        await refresher.refresh();
        isFresh = true;
        continue;
      }
      const building = running.all.map((run) => run.shown);
      options.onProgress?.({
        standings,
        building,
        buildsLeft: estimateBuildsLeft(choices, only ? [] : standings),
      });
      await reporter.reportIfDue(() => surveyor.survey({ running: running.keys }), building);

      for (const run of await running.waitForEnded(reporter.waitMs || TICK_MS, signal)) {
        // A build that ends as the cycle is stopped may have been ended by the same signal.
        signal.throwIfAborted();
        const result = await dispatcher.takeUp(run, standings);
        if (!result) continue;
        const isOther = (want: Want) => keyOf(want) !== keyOf(run.choice);
        only = only?.filter(isOther);
        refresher.requested = refresher.requested.filter(isOther);
        builds++;
        options.onResult?.(run.choice, result);
      }
      await refresher.refreshIfDue();
      isFresh = false;
    }
  }

  let undone: Choice[];
  try {
    await refresher.refresh();
    only = (await options.only?.(inventory))?.map((point) => ({ ...point, purpose: 'request' }));
    undone = await buildAll();
  } catch (error) {
    await Promise.all([dispatcher.close(), refresher.close()]);
    // So that the page no longer says "building".
    await surveyor.survey().then(
      (standings) => reporter.report(standings, []),
      () => {},
    );
    await reporter.finish();
    throw error;
  }
  await Promise.all([dispatcher.close(), refresher.close()]);
  if (!only) dispatcher.troubles.keepOnly(inventory.ledgers, undone);
  const standings = await surveyor.survey();
  await windUp(inventory, troubles, { standings, builds, signal, isPartial: only !== undefined });
  const status = await reporter.report(standings, []);
  const someTipFails = standings.some((standing) => standing.state === 'fail');
  const complete = undone.length === 0 && status !== undefined;
  if (complete && !only && !signal.aborted)
    await noteSettled(inventory, troubles, { inputs: refresher.inputs, standings, someTipFails });
  await reporter.finish();
  return { builds, someTipFails, complete, status };
}

function estimateBuildsLeft(choices: readonly Choice[], standings: readonly Standing[]): number {
  // Refs whose searches have the same leading suspect share their builds.
  const searches = new Map<string, number>();
  for (const { explanation, tip } of standings) {
    if (explanation)
      searches.set(
        `${tip.ledger.target.key} ${explanation.verdict.commits[0]}`,
        explanation.buildsLeft,
      );
  }
  const others = choices.filter((choice) => choice.purpose !== 'probe').length;
  return [...searches.values()].reduce((sum, count) => sum + count, others);
}
