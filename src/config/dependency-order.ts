import { suggest } from './explain-issue.ts';

type Modules = Record<string, { depends: string[] }>;

/** Thrown for a module's `depends` that cannot be met. */
export class BadDependency extends Error {
  constructor(
    readonly module: string,
    message: string,
  ) {
    super(message);
  }
}

/** The names of the modules, each after all that it depends on. */
export function dependencyOrder(modules: Modules): string[] {
  const ordered = new Set<string>();
  const visit = (name: string, path: string[]) => {
    if (ordered.has(name)) return;
    const trail = [...path, name];
    for (const dependency of modules[name]?.depends ?? []) {
      if (!Object.hasOwn(modules, dependency)) {
        const advice = suggest(dependency, Object.keys(modules));
        const route = [...trail, dependency].join(' -> ');
        throw new BadDependency(name, `no module is named "${dependency}" (${route}); ${advice}`);
      }
      if (trail.includes(dependency)) {
        const cycle = [...trail.slice(trail.indexOf(dependency)), dependency].join(' -> ');
        throw new BadDependency(name, `a cycle: ${cycle}; remove one of these dependencies`);
      }
      visit(dependency, trail);
    }
    ordered.add(name);
  };
  for (const name of Object.keys(modules)) visit(name, []);
  return [...ordered];
}
