import { shellQuote } from '../host/shell-quote.ts';
import { PROJECT_KINDS } from './project-kinds.ts';
import type { SourceTree } from './source-tree.ts';

/** A build.sh for the project, or undefined if it is of no known kind. */
export async function draftScript(tree: SourceTree) {
  const isThere = (marker: string) =>
    tree.paths.some((path) =>
      marker.startsWith('*') ? path.endsWith(marker.slice(1)) : path === marker,
    );
  const kind = PROJECT_KINDS.find((one) => one.markers.some(isThere) && (one.when?.(tree) ?? true));
  if (!kind) return undefined;
  const markers = kind.markers.filter(isThere).map(shellQuote).join(' ');
  const lines = [
    '#!/bin/sh',
    '# Builds and tests one commit, in a clean checkout of it. Edit it to suit.',
    '# Exit code 0 passes, 125 says that the commit cannot be tested, any other fails.',
    'set -ex',
    '',
    "# A commit from before there was anything to build is nobody's fault.",
    `[ -n "$(git rev-list -1 HEAD -- ${markers})" ] || exit 125`,
    '',
    ...(await kind.steps(tree)),
  ];
  return { kind: kind.name, text: `${lines.join('\n')}\n` };
}
