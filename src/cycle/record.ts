import fs from 'node:fs';
import { join } from 'node:path';
import { type Built, type Destination, OUTPUT } from '../build/job.ts';
import { readOutput } from '../build/read-output.ts';
import type { Result } from '../results/attempt.ts';
import { dropRequest } from '../results/requests.ts';
import { addAttempt } from '../results/write-result.ts';
import { endBadSpell } from '../verdict/bad-spell.ts';
import { flakeHistoryOf } from '../verdict/flake-history.ts';
import { keepInstalled } from '../verdict/installed.ts';
import type { Standing } from '../verdict/standing.ts';
import type { Choice } from './choose.ts';

// Enough for a page or a feed item to say where a commit came from.
const REFS_KEPT = 10;

/** Makes a finished build count. */
export function recordBuild(
  choice: Choice,
  built: Built,
  destination: Destination,
  standings: readonly Standing[],
): Result {
  const { store, target } = choice.ledger;
  const { attempt, files } = readOutput(built, destination);
  attempt.refs = choice.refs.slice(0, REFS_KEPT);
  attempt.purpose = choice.purpose;
  if (built.outcome === 'fail') attempt.flakeHistory = flakeHistoryOf(store);
  if (built.outcome === 'pass') {
    const installed = join(destination.folder, OUTPUT.installed);
    if (fs.existsSync(installed)) keepInstalled(choice, installed);
    endBadSpell(choice, standings);
  }
  const result = addAttempt(store, choice.id, attempt, files);
  if (choice.purpose === 'request') dropRequest(store.home, { target: target.key, id: choice.id });
  return result;
}
