import { DEFAULT } from '../../config/targets.ts';
import { digest } from '../../host/digest.ts';
import { INDEX_FILE, REVISION_FILE } from '../../status/site-layout.ts';
import type { ModuleStatus, RefStatus, Status } from '../../status/status.ts';
import type { SiteFile } from '../site-files.ts';
import { renderPage } from './render.ts';

/** Further breaks are folded away, and drawn without strips so that the page stays small. */
const OPEN_BREAKS = 20;
/** Holds the revision's place until the rest of the page is known. It comes before any user's text. */
const UNKNOWN_REVISION = 'unknown-revision';

/** A ref in each variant; a hole where a variant ignores its tip. */
interface Row {
  ref: RefStatus;
  cells: (RefStatus | undefined)[];
}

/** The index, and after it the file that tells an open index to reload. */
export function renderIndex(status: Status): SiteFile[] {
  const { name, breaks, summary, building } = status;
  const open = breaks.filter(({ isOld }) => !isOld).slice(0, OPEN_BREAKS);
  const frame = {
    path: INDEX_FILE,
    name,
    title: summary.fail > 0 ? `${summary.fail} failing` : undefined,
    state: summary.fail > 0 ? 'fail' : 'pass',
    revision: UNKNOWN_REVISION,
    isLive: building.length > 0,
  };
  const draft = renderPage(frame, 'index', {
    status,
    open,
    folded: breaks.slice(open.length),
    foldedStrips: OPEN_BREAKS,
    groups: groupsOf(status),
    isPlain: status.modules.every((module) => module.name === DEFAULT),
  });
  const revision = digest(draft);
  return [
    { path: INDEX_FILE, text: draft.replace(UNKNOWN_REVISION, revision) },
    { path: REVISION_FILE, text: `firstbadRevision = '${revision}';\n` },
  ];
}

function groupsOf(status: Status) {
  const groups = status.modules.map((module) => module.group);
  // Modules without a group come first, where no heading claims them.
  const titles = [...new Set([...groups.filter((group) => !group), ...groups])];
  return titles.map((title) => ({
    title,
    modules: status.modules
      .filter((module) => module.group === title)
      .map((module) => ({ ...module, ...tablesOf(status, module) })),
  }));
}

function tablesOf({ refs, variants }: Status, module: ModuleStatus) {
  const rows = new Map<string, Row>();
  for (const ref of refs.filter((one) => one.module === module.name)) {
    const row = rows.get(ref.slug) ?? { ref, cells: variants.map(() => undefined) };
    row.cells[variants.indexOf(ref.variant)] = ref;
    rows.set(ref.slug, row);
  }
  const fails = ({ cells }: Row) => cells.some((cell) => cell?.state === 'fail');
  const ordered = [...rows.values()].sort((a, b) => Number(fails(b)) - Number(fails(a)));
  const tags = ordered.filter(({ ref }) => ref.kind === 'tag');
  return {
    branches: ordered.filter(({ ref }) => ref.kind === 'branch'),
    tags,
    failingTags: tags.filter(fails).length,
  };
}
