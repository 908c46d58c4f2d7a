import { resolve } from 'node:path';

/**
 * An esbuild plugin that keeps `core`, with all that it imports, in one chunk. esbuild makes a chunk
 * for each set of lazy modules that share code: over 40 for an idle cycle, each of which costs Node
 * half a millisecond. So here every lazy module of the source imports the core too.
 */
export function oneCore(root, core) {
  const namespace = 'beside-core';
  const setup = (build) => {
    build.onResolve({ filter: /^\./ }, ({ kind, path, importer, resolveDir }) =>
      kind === 'dynamic-import' && importer.startsWith(`${root}src/`)
        ? { path: `./${resolve(resolveDir, path).slice(root.length)}`, namespace }
        : null,
    );
    build.onLoad({ filter: /./, namespace }, ({ path }) => ({
      contents: `${core.map((file) => `import './${file}';`).join('')} export * from '${path}';`,
      resolveDir: root,
    }));
  };
  return { name: 'one-core', setup };
}
