import { basename } from 'node:path';
import { readRecipe, requireScript } from '../../build/recipe.ts';
import { interpreterOf, mendScript } from '../../build/script.ts';
import { searchPathOfBuilds } from '../../build/surroundings.ts';
import type { Project } from '../../config/project.ts';
import type { Target } from '../../config/targets.ts';
import { findProgram } from '../../host/find-program.ts';
import { runLimited } from '../../host/run-limited.ts';
import { expandPath } from '../../host/search-path.ts';
import { programsIn } from '../cron.ts';
import type { SourceTree } from '../source-tree.ts';
import { type Finding, ok, problem, warning } from './finding.ts';

const SHELL = /^(ba|da|k|z)?sh$/;
// Any other word that looks like a command may be a function, or text.
const BUILD_TOOLS = (
  'make cmake ctest meson ninja cc c++ gcc g++ clang clang++ ' +
  'cargo go mvn gradle npm yarn pnpm perl python python3 pytest'
).split(' ');

export const searchPathOf = (target: Target) =>
  expandPath(target.env.PATH ?? '$PATH', {
    ...process.env,
    ...target.env,
    PATH: searchPathOfBuilds(),
  });

/** The script that builds a target's default branch, if it can be had yet. */
export async function scriptOf(project: Project, target: Target, tree?: SourceTree) {
  const recipe = readRecipe(project, target);
  requireScript(target, recipe);
  if (recipe.bytes) return recipe.bytes;
  return tree?.paths.includes(target.script)
    ? Buffer.from(await tree.read(target.script))
    : undefined;
}

export async function checkScript(
  project: Project,
  target: Target,
  bytes: Buffer,
): Promise<Finding> {
  const name = target.script;
  if (bytes.toString('latin1', 0, 4) === '\x7fELF') return ok('script', `${name} is a program`);
  const script = mendScript(bytes);
  const path = searchPathOf(target);
  const interpreter = interpreterOf(script, name, target.module.clone, path);
  const shell = interpreter.find((word) => SHELL.test(basename(word)));
  if (shell) {
    const env = { ...process.env, PATH: path };
    const parsed = await runLimited(shell, ['-n'], { cwd: project.home.root, env, input: script });
    // Bash reads the patterns of `shopt -s extglob` only once that line has run.
    if (parsed.exitCode && !script.includes('extglob')) {
      return problem(
        'script',
        `${name}: ${parsed.stderr}`,
        'mend that line, or every commit will fail',
      );
    }
    const missing = programsIn(script.toString()).filter(
      (program) => BUILD_TOOLS.includes(program) && !findProgram(program, path),
    );
    if (missing.length > 0) {
      const text = `${name} seems to run ${missing.join(', ')}: not on the PATH`;
      return warning('script', text, 'install what is missing, or add its folder to the PATH');
    }
  }
  return ok('script', `${name} runs with ${interpreter.join(' ')}`);
}
