import { resolve } from 'node:path';
import { BadValue, codeOf } from '../host/errors.ts';
import { readUserText } from '../host/text-file.ts';
import type { Project } from './project.ts';

export const FORGE_VARIABLES = { token: 'FIRSTBAD_FORGE_TOKEN', secret: 'FIRSTBAD_FORGE_SECRET' };
type Kind = keyof typeof FORGE_VARIABLES;

// Taken out of the environment as the command loads, so that no program it starts inherits them.
const given = { token: take(FORGE_VARIABLES.token), secret: take(FORGE_VARIABLES.secret) };

function take(name: string): string | undefined {
  const value = process.env[name]?.trim();
  delete process.env[name];
  return value || undefined;
}

/** From its variable, or else from its file. Undefined where neither is set. */
export function forgeSecret({ home, settings }: Project, kind: Kind): string | undefined {
  const file = settings.forge?.[`${kind}File`];
  const name = given[kind] ? FORGE_VARIABLES[kind] : `forge.${kind}File`;
  const value = given[kind] ?? (file && readSecret(resolve(home.root, file), name));
  if (value && (kind === 'token' ? /[^!-~]/ : /\n/).test(value))
    throw new BadValue(`${name}: expected the ${kind} alone, on one line`);
  return value;
}

function readSecret(path: string, setting: string): string {
  let text: string | undefined;
  try {
    text = readUserText(path, setting);
  } catch (error) {
    if (!codeOf(error)) throw error;
    throw new BadValue(`${setting}: cannot read ${path} (${codeOf(error)}); give it to this user`);
  }
  if (text?.trim()) return text.trim();
  throw new BadValue(
    `${setting}: ${path} is ${text === undefined ? 'missing' : 'empty'}; write it`,
  );
}

/** Both, to be masked. One that cannot be read is reported where it is needed. */
export function forgeSecretsOf(project: Project): string[] {
  return (['token', 'secret'] as const).flatMap((kind) => {
    try {
      return forgeSecret(project, kind) ?? [];
    } catch {
      return [];
    }
  });
}

/** The token's variable alone is enough, where the remote tells the rest. */
export const usesForge = ({ settings }: Project) => Boolean(settings.forge ?? given.token);
