/** A node that passed and then fails this often in a row shows a broken environment. At one flake in five, chance does that to 0.8% of nodes. */
export const CONTROL_FAILURES = 3;

/** `environment` blames nobody and is checked again later, so it needs less proof than a culprit. */
export const ENVIRONMENT_CONFIDENCE = 0.9;

/** No clean record may turn a single sight of a failure into a verdict. */
export const REPEATS = 2;

/** `no-change` blames nobody either. It takes some 14 runs that pass, which a bug that shows in 30% of them gives in 0.7% of cases. */
export const NO_CHANGE_CONFIDENCE = 0.97;

/** The same runs, where only the failing end is given. */
export const RUNS_TO_SHOW = 14;

/** From here on the builds that a verdict on the leader needs anyway are the best buy. */
export const CLEAR_LEAD = 0.5;

/** From here on the failing end is rebuilt: one pass there ends the search, which no other probe can. */
export const LIKELY_FLAKE = 0.04;

/** A further parallel probe must teach this share of what the best one does. */
export const WORTH_STARTING = 0.08;

/** Lower than `WORTH_STARTING`, so that no probe is started only to be cancelled. */
export const WORTH_AWAITING = 0.05;

/** More suspects than anyone reads; listing 100,000 on every round would only cost time. */
export const LISTED_SUSPECTS = 1000;
