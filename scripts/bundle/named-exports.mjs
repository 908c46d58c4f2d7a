import { isBuiltin } from 'node:module';

/**
 * An esbuild plugin. By itself, esbuild gives `await import('a-commonjs-package')` a default export
 * alone; this gives it the names that Node would.
 */
export function namedExports(root) {
  const namespace = 'lazy';
  const isOwn = (importer) => importer.startsWith(`${root}src/`);
  const setup = (build) => {
    build.onResolve({ filter: /^[^./]/ }, ({ kind, path, importer }) =>
      kind === 'dynamic-import' && isOwn(importer) && !isBuiltin(path) ? { path, namespace } : null,
    );
    build.onLoad({ filter: /./, namespace }, async ({ path }) => {
      const names = Object.keys(await import(path)).filter((name) => /^(?!__)[\w$]+$/.test(name));
      return { contents: `export { ${names} } from '${path}';`, resolveDir: root };
    });
  };
  return { name: 'named-exports', setup };
}
