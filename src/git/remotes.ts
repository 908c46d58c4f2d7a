import { askGit, git, type Repository } from './run-git.ts';

export interface Remote {
  name: string;
  /** May hold a token: never publish or print it as it is. */
  url: string;
}

/** `origin` first. */
export async function listRemotes(repository: Repository): Promise<Remote[]> {
  const query = [
    'config',
    '--local',
    '--includes',
    '-z',
    '--get-regexp',
    String.raw`^remote\..*\.url$`,
  ];
  const remotes = new Map<string, Remote>();
  for (const entry of ((await askGit(repository, query)) ?? '').split('\0')) {
    const [, name, url] = /^remote\.(.+)\.url\n(.+)$/.exec(entry) ?? [];
    if (name && url && !remotes.has(name)) remotes.set(name, { name, url });
  }
  const rank = (remote: Remote) => (remote.name === 'origin' ? 0 : 1);
  return [...remotes.values()].sort((a, b) => rank(a) - rank(b));
}

/** Makes `origin` fetch from `url`, and returns the remotes as they then are. */
export async function pointOriginAt(repository: Repository, remotes: Remote[], url: string) {
  const origin = remotes.find((remote) => remote.name === 'origin');
  if (origin?.url === url) return remotes;
  await git(repository, ['remote', origin ? 'set-url' : 'add', '--', 'origin', url]);
  return listRemotes(repository);
}

export function isLocalUrl(url: string): boolean {
  return url.startsWith('file://') || !/^[^/]+:/.test(url);
}

/** The pattern of links to commits, for the hosts whose name gives their kind away. */
export function commitUrlOf(url: string): string | undefined {
  const scpLike = /^(?:[^@/]+@)?([^:/]+):(?!\/\/)\/?(.+)$/.exec(url);
  const spelled = scpLike ? `ssh://${scpLike[1]}/${scpLike[2]}` : url;
  if (!URL.canParse(spelled)) return undefined;
  const { protocol, host, hostname, pathname } = new URL(spelled);
  const site = /^https?:$/.test(protocol) ? `${protocol}//${host}` : `https://${hostname}`;
  const project = site + pathname.replace(/(\.git)?\/*$/, '');
  if (/gitlab|^salsa\.debian\.org$/.test(hostname)) return `${project}/-/commit/{sha}`;
  if (/github|gitea|forgejo|^codeberg\.org$/.test(hostname)) return `${project}/commit/{sha}`;
  return undefined;
}

/** `widget`, for `https://example.com/team/widget.git`. */
export function projectNameOf(url: string): string | undefined {
  const path = url.replace(/[?#].*$/, '').replace(/\/*(\.git)?\/*$/, '');
  const name = path.split(/[/:@]/).at(-1);
  return name && !/^\.+$/.test(name) ? name : undefined;
}
