import { keyOf, type Point, type Standing, type Want } from '../verdict/standing.ts';
import { type Choice, chooseBuilds } from './choose.ts';
import type { Refresher } from './refresher.ts';

/** What a cycle is to build. */
export interface Agenda {
  /** False if it leaves out builds that are due. */
  isWhole: boolean;
  choose(standings: readonly Standing[]): Choice[];
  done(choice: Choice): void;
}

const without = (wants: Want[], done: Choice) => wants.filter((one) => keyOf(one) !== keyOf(done));

/** All that the refs and the user want. */
export function allThatIsDue(refresher: Refresher): Agenda {
  return {
    isWhole: true,
    choose: (standings) => chooseBuilds(standings, refresher.requested),
    done(choice) {
      refresher.requested = without(refresher.requested, choice);
    },
  };
}

/** Just these, each once. */
export function just(points: Point[]): Agenda {
  let left = points.map((point): Want => ({ ...point, purpose: 'request' }));
  return {
    isWhole: false,
    choose: () => chooseBuilds([], left),
    done(choice) {
      left = without(left, choice);
    },
  };
}
