/** A node that passed and then fails this often in a row shows a broken environment. At one flake in five, chance does that to 0.8% of nodes. */
export const CONTROL_FAILURES = 3;

/** `environment` blames nobody and is checked again later, so it needs less proof than a culprit. */
export const ENVIRONMENT_CONFIDENCE = 0.9;

/** No prior, hint or clean history may turn a single build into a verdict. */
export const REPEATS = 2;

/** Passes that show a break to be mended, not hiding: a bug that shows in 70% of builds hides from four in 0.8% of cases. */
export const MENDED_PASSES = 4;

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
