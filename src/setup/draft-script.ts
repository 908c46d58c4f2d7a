import { shellQuote } from '../host/shell-quote.ts';
import { kindOf, markersIn, type ProjectKind } from './kinds/project-kinds.ts';
import type { SourceTree } from './source-tree.ts';

/** A way in which the project is or was built. */
interface Era {
  kind: ProjectKind;
  tree: SourceTree;
  /** Those of the kind's markers that the project has had. */
  markers: string[];
}

const isWildcard = ({ markers }: ProjectKind) => markers[0]?.startsWith('*');

function canBuild(kind: ProjectKind, tree: SourceTree): boolean {
  const markers = [...kind.markers, ...(kind.sources ? [kind.sources] : [])];
  return markersIn(tree, { ...kind, markers }).length > 0;
}

/** Today's way first, and then each that some commit needs. `past` is newest first. */
function erasOf(tip: SourceTree, past: SourceTree[]): Era[] {
  const trees = [tip, ...past];
  const eras: Era[] = [];
  for (const tree of trees) {
    const kind = kindOf(tree);
    if (tree === tip && !kind) return [];
    if (!kind || (tree !== tip && isWildcard(kind))) continue;
    if (eras.some((era) => canBuild(era.kind, tree))) continue;
    const markers = new Set(trees.flatMap((one) => markersIn(one, kind)));
    eras.push({ kind, tree, markers: [...markers] });
    if (isWildcard(kind)) break;
  }
  return eras;
}

async function otherEraLines({ kind, tree, markers }: Era, today: Era): Promise<string[]> {
  const lacks = today.markers.map((name) => `[ ! -f ${name} ]`);
  const has = markers.map((name) => `[ -f ${name} ]`).join(' || ');
  const guard = kind.tool ? [`command -v ${kind.tool} || exit 125`] : [];
  return [
    `# Some commits are built with ${kind.name} instead.`,
    `if ${[...lacks, markers.length > 1 ? `{ ${has}; }` : has].join(' && ')}; then`,
    ...[...guard, ...(await kind.steps(tree)), 'exit 0'].map((line) => line && `  ${line}`),
    'fi',
    '',
  ];
}

/** A build.sh for the project, or undefined if it is of no known kind. */
export async function draftScript(tip: SourceTree, past: SourceTree[] = []) {
  const eras = erasOf(tip, past);
  const [today, ...others] = eras;
  if (!today) return undefined;
  const markers = eras.flatMap((era) => [...era.markers, era.kind.sources ?? []].flat());
  const lines = [
    '#!/bin/sh',
    '# Builds and tests one commit, in a clean checkout of it. Edit it to suit.',
    '# Exit code 0 passes, 125 says that the commit cannot be tested, any other fails.',
    'set -ex',
    '',
    "# A commit from before there was anything to build is nobody's fault.",
    `[ -n "$(git rev-list -1 HEAD -- ${markers.map(shellQuote).join(' ')})" ] || exit 125`,
    '',
    ...(await Promise.all(others.map((era) => otherEraLines(era, today)))).flat(),
    ...(await today.kind.steps(tip)),
  ];
  return {
    kind: today.kind.name,
    otherKinds: others.map((era) => era.kind.name),
    text: `${lines.join('\n')}\n`,
  };
}
