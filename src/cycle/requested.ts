import { settleAll } from '../git/history.ts';
import { commitOf } from '../results/layout.ts';
import { dropRequest, readRequests } from '../results/requests.ts';
import { cannotBeBuilt } from '../verdict/installed.ts';
import type { Inventory } from '../verdict/inventory.ts';
import { type Point, pointAt, type Want } from '../verdict/standing.ts';
import { trackedPins } from '../verdict/survey.ts';

/** The rebuilds that the user has asked for. Those that can never be done are dropped. */
export async function readRequested({ project, ledgers }: Inventory): Promise<Want[]> {
  const wants: Want[] = [];
  for (const request of readRequests(project.home)) {
    const ledger = ledgers.find((one) => one.target.key === request.target);
    const commit = commitOf(request.id);
    const pins = ledger?.store.get(request.id)?.attempts.at(-1)?.record?.dependencies;
    const point = ledger && pointAt(ledger, commit, pins ?? trackedPins(ledger));
    if (point?.id === request.id && (await canBeBuilt(point)))
      wants.push({ ...point, purpose: 'request' });
    else dropRequest(project.home, request);
  }
  return wants;
}

export async function canBeBuilt(point: Point): Promise<boolean> {
  const { ledger, commit, id } = point;
  const { store, source, dependencies } = ledger;
  // The user's own skip stands; one by exit 125 has a record, and may be tried again.
  const isMarked =
    store.isIgnored(commit) ||
    (store.stateOf(id) === 'skip' && !store.get(id)?.attempts[0]?.record);
  const histories = [source, ...dependencies.map((one) => one.source)].map((one) => one.history);
  return (
    !isMarked &&
    settleAll(histories, () => Boolean(source.history.commit(commit)) && !cannotBeBuilt(point))
  );
}
