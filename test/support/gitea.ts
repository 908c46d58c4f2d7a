import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { until } from './command.ts';
import { isRoot } from './other-user.ts';
import { findProgram } from './programs.ts';
import { freePort } from './redis.ts';

const NOBODY = 65534;
const PASSWORD = 'sample-password';

const settingsFor = (folder, port) => `WORK_PATH = ${folder}
[server]
HTTP_ADDR = 127.0.0.1
HTTP_PORT = ${port}
ROOT_URL = http://127.0.0.1:${port}/
LOCAL_ROOT_URL = http://127.0.0.1:${port}/
OFFLINE_MODE = true
DISABLE_SSH = true
[database]
DB_TYPE = sqlite3
SQLITE_JOURNAL_MODE = WAL
[security]
INSTALL_LOCK = true
PASSWORD_HASH_ALGO = pbkdf2_v1
[api]
MAX_RESPONSE_ITEMS = 2
[cron]
ENABLED = false
[cron.update_checker]
ENABLED = false
[actions]
ENABLED = false
[indexer]
ISSUE_INDEXER_TYPE = db
[webhook]
ALLOWED_HOST_LIST = loopback
[log]
LEVEL = Error
`;

/** A real Gitea on loopback, with these users. Its lists have two items to a page. */
export async function startGitea(...users) {
  const folder = fs.mkdtempSync(join(tmpdir(), 'firstbad-gitea-'));
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  // It refuses to run as root, and another user may not be able to read where it is installed.
  const program = join(folder, 'gitea');
  fs.copyFileSync(findProgram('gitea'), program, fs.constants.COPYFILE_FICLONE);
  fs.mkdirSync(join(folder, 'custom/conf'), { recursive: true });
  fs.writeFileSync(join(folder, 'custom/conf/app.ini'), settingsFor(folder, port));
  if (isRoot) execFileSync('chown', ['-R', `${NOBODY}:${NOBODY}`, folder]);
  const options = {
    cwd: folder,
    env: { HOME: folder, USER: 'gitea', PATH: '/usr/local/bin:/usr/bin:/bin' },
    ...(isRoot ? { uid: NOBODY, gid: NOBODY } : {}),
  };
  const command = (line) => execFileSync(program, line.split(' '), options).toString();
  command('migrate');
  const about = (name) => ({ username: name, password: PASSWORD, email: `${name}@example.com` });
  const flags = Object.entries(about('site')).map(([key, value]) => `--${key}=${value}`);
  command(`admin user create --admin ${flags.join(' ')}`);
  const admin = command('admin user generate-access-token --username=site --scopes=all --raw');
  const child = spawn(program, ['web'], { ...options, stdio: 'ignore' });
  const exited = once(child, 'exit');

  async function call(authorization, line, body) {
    const [method, path] = line.split(' ');
    const headers = { authorization, 'content-type': 'application/json' };
    const request = { method, headers, body: JSON.stringify(body) };
    const response = await fetch(`${url}/api/v1${path}`, request);
    const text = await response.text();
    if (!response.ok) throw new Error(`${line}: ${response.status} ${text}`);
    return /^[[{]/.test(text) ? JSON.parse(text) : text;
  }
  const login = (name) => `Basic ${btoa(`${name}:${PASSWORD}`)}`;
  let tokens = 0;
  const gitea = {
    url,
    /** `as('owner', 'POST /user/repos', { name })` */
    as: (name, line, body) => call(login(name), line, body),
    async token(name, ...scopes) {
      const body = { name: `token-${tokens++}`, scopes };
      return (await gitea.as(name, `POST /users/${name}/tokens`, body)).sha1;
    },
    remote: (name, repository) => `http://${name}:${PASSWORD}@127.0.0.1:${port}/${repository}.git`,
    async stop() {
      child.kill('SIGKILL');
      await exited;
      fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
    },
  };
  await until(() => gitea.as('site', 'GET /version'));
  for (const name of users) {
    const body = { ...about(name), must_change_password: false };
    await call(`token ${admin.trim().split('\n').at(-1)}`, 'POST /admin/users', body);
  }
  return gitea;
}
