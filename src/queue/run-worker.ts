import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { hostname } from 'node:os';
import { type Job as QueuedJob, UnrecoverableError, Worker } from 'bullmq';
import type { Built } from '../build/job.ts';
import { Turns } from '../build/turns.ts';
import type { Home } from '../config/home.ts';
import { HOUR } from '../config/quantities.ts';
import { credentialsIn } from '../host/credentials.ts';
import { CannotRun, messageOf } from '../host/errors.ts';
import { removeTree } from '../host/remove-tree.ts';
import { type Connection, connect, describeOutage, ignoreErrors } from './connection.ts';
import { findRefusal } from './fitness.ts';
import { FORMAT, PREFIX, queueOf, type Ticket } from './protocol.ts';
import { enrol, type Offer } from './roster.ts';
import { atMost, inScope, pause, type Scope, within } from './scope.ts';
import { serveJob, type Workshop } from './serve-job.ts';
import { type Slot, Slots } from './slots.ts';
import { readTiming } from './timing.ts';
import { WorkerClones } from './worker-clones.ts';
import { dropUnusedInstalled, jobsFolder } from './worker-folder.ts';

// A build may outlive this many workers. One that takes down more is reported as trouble.
const MOST_STALLS = 3;
// BullMQ needs two looks to find a job whose worker has died.
const STALL_CHECKS_PER_LEASE = 4;
// After trouble, so that another worker gets the second try, and a broken one cannot eat a queue.
const REST_MS = 1000;
// How long a farewell may wait for Redis. Without it, the job's lock expires.
const FAREWELL_MS = 2000;

export interface WorkerOptions extends Offer {
  home: Home;
  url: string;
  onReady(address: string): void;
  onBuilt(built: Built): void;
  onTrouble(message: string): void;
}

/** Takes jobs until `signal` is aborted, and then hands back those it has. The caller holds the lock. */
export async function runWorker(options: WorkerOptions, signal: AbortSignal): Promise<void> {
  const { home, url, onBuilt } = options;
  const timing = readTiming();
  await removeTree(jobsFolder(home));
  fs.mkdirSync(jobsFolder(home), { recursive: true });
  const connection = connect(url);
  const { redis } = connection;
  const clones = new WorkerClones(home);
  const secrets = credentialsIn(url);
  const workshop = { ...timing, redis, home, clones, turns: new Turns(), secrets, onBuilt };
  const listeners: Worker[] = [];
  try {
    await inScope(signal, async (scope) => {
      await atMost(timing.patienceMs, within(signal, redis.ping()));
      signal.throwIfAborted();
      if (redis.status !== 'ready') throw new CannotRun(describeOutage(connection));
      const refusal = await within(signal, findRefusal(connection, 'worker'));
      if (refusal) throw new CannotRun(refusal);
      reportOutages(connection, options);
      const intake = { workshop, slots: new Slots(options.jobs), scope, ...options };
      // Labelled jobs first: fewer workers can take them.
      for (const label of [...options.labels, undefined]) {
        const listener = listen(queueOf(label), workshop);
        listeners.push(listener);
        scope.spawn(takeJobs(listener, intake));
      }
      listeners.push(enrol(redis, options, timing.leaseMs));
      await within(scope.signal, Promise.all(listeners.map((one) => one.waitUntilReady())));
      options.onReady(connection.address);
      for (;;) {
        await dropUnusedInstalled(home).catch((error) => options.onTrouble(messageOf(error)));
        await pause(scope.signal, HOUR);
      }
    });
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    await atMost(FAREWELL_MS, Promise.all(listeners.map((one) => one.close(true))));
    redis.disconnect();
  }
}

function reportOutages(connection: Connection, { onReady, onTrouble }: WorkerOptions): void {
  let isDown = false;
  connection.redis.on('error', () => {
    if (!isDown) onTrouble(`${describeOutage(connection)}. Waiting for it.`);
    isDown = true;
  });
  connection.redis.on('ready', () => {
    if (isDown) onReady(connection.address);
    isDown = false;
  });
}

/** Jobs are fetched by hand, as BullMQ bounds the jobs of one queue only. */
function listen(queue: string, { redis, leaseMs }: Workshop): Worker<Ticket> {
  return ignoreErrors(
    new Worker<Ticket>(queue, null, {
      connection: redis,
      prefix: PREFIX,
      lockDuration: leaseMs,
      stalledInterval: Math.round(leaseMs / STALL_CHECKS_PER_LEASE),
      maxStalledCount: MOST_STALLS,
      // The home takes a failed job away. This is for the jobs of a home that never came back.
      removeOnFail: { age: HOUR / 1000 },
    }),
  );
}

interface Intake extends Pick<WorkerOptions, 'onTrouble'> {
  workshop: Workshop;
  slots: Slots;
  scope: Scope;
}

async function takeJobs(listener: Worker<Ticket>, intake: Intake): Promise<never> {
  const { slots, scope } = intake;
  await listener.startStalledCheckTimer();
  for (;;) {
    await slots.whenFree(scope.signal);
    try {
      const queued = await within(scope.signal, listener.getNextJob(randomUUID()));
      if (!queued) continue;
      const slot = slots.take(queued.data?.job?.alone === true);
      if (slot) scope.spawn(settle(queued, slot, intake));
      // Meanwhile another queue's job took the last slot.
      else await within(scope.signal, queued.moveToWait(queued.token));
    } catch (error) {
      scope.signal.throwIfAborted();
      intake.onTrouble(`cannot take a job: ${messageOf(error)}`);
      await pause(scope.signal, REST_MS);
    }
  }
}

/** Serves a job, and tells BullMQ how that went. If the job is no longer ours, BullMQ refuses. */
async function settle(queued: QueuedJob<Ticket>, slot: Slot, intake: Intake): Promise<void> {
  const { workshop, slots, scope } = intake;
  const token = queued.token as string;
  let farewell: Promise<unknown>;
  try {
    refuseUnfit(queued);
    await serveJob(queued, slot, workshop, scope.signal);
    farewell = queued.moveToCompleted(null, token, false);
  } catch (error) {
    if (scope.signal.aborted) farewell = queued.moveToWait(token);
    else {
      intake.onTrouble(messageOf(error));
      slots.rest(REST_MS);
      const Failure = error instanceof UnrecoverableError ? UnrecoverableError : Error;
      const failure = new Failure(`worker ${hostname()}: ${messageOf(error)}`);
      farewell = queued.moveToFailed(failure, token, false);
    }
  }
  slot.release();
  await atMost(FAREWELL_MS, farewell);
}

function refuseUnfit({ deferredFailure, data }: QueuedJob<Ticket>): void {
  if (deferredFailure) {
    throw new UnrecoverableError(
      `more than ${MOST_STALLS} workers died or fell silent during this build; does it run them out of memory?`,
    );
  }
  if (data?.format !== FORMAT)
    throw new Error('the home runs another version of firstbad; install the same on both');
}
