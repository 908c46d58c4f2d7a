import type { Inventory } from '../verdict/inventory.ts';
import { Surveyor } from '../verdict/survey.ts';
import { allThatIsDue, just } from './agenda.ts';
import { buildAll, type Cycle } from './build-all.ts';
import type { CycleOptions, CycleSummary } from './cycle-options.ts';
import { Dispatcher } from './dispatcher.ts';
import { Refresher } from './refresher.ts';
import { Reporter } from './reporter.ts';
import type { Troubles } from './troubles.ts';
import { noteSettled, windUp } from './wind-up.ts';

/** A cycle that has something to do: it builds all that, and winds up. */
export async function work(
  inventory: Inventory,
  troubles: Troubles,
  options: CycleOptions,
): Promise<CycleSummary> {
  const { signal } = options;
  const surveyor = new Surveyor(inventory);
  const refresher = new Refresher(inventory, { ...options, project: inventory.project, troubles });
  const dispatcher = new Dispatcher(inventory, troubles, options.moment);
  const reporter = new Reporter(inventory, troubles, signal, options.forge);
  const cycle = { ...options, surveyor, refresher, dispatcher, reporter };

  const { isWhole, undone } = await build(cycle, inventory).catch(async (error) => {
    // So that the page no longer says "building".
    await surveyor.survey().then(
      (standings) => reporter.report(standings, []),
      () => {},
    );
    await reporter.finish();
    throw error;
  });
  if (isWhole) dispatcher.troubles.keepOnly(inventory.ledgers, undone);
  const { builds } = dispatcher;
  const standings = await surveyor.survey();
  await windUp(inventory, troubles, { standings, builds, signal, isPartial: !isWhole });
  const status = await reporter.report(standings, []);
  const someTipFails = standings.some((standing) => standing.state === 'fail');
  const complete = undone.length === 0 && status !== undefined;
  if (complete && isWhole && !signal.aborted)
    await noteSettled(inventory, troubles, { inputs: refresher.inputs, standings, someTipFails });
  await reporter.finish();
  return { builds, someTipFails, complete, status };
}

async function build(cycle: Cycle, inventory: Inventory) {
  const { refresher, dispatcher, only } = cycle;
  try {
    await refresher.refresh();
    const agenda = only ? just(await only(inventory)) : allThatIsDue(refresher);
    return { isWhole: agenda.isWhole, undone: await buildAll(cycle, agenda) };
  } finally {
    await Promise.all([dispatcher.close(), refresher.close()]);
  }
}
