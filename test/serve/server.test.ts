import { once } from 'node:events';
import fs from 'node:fs';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { browserTest, fileUrl, openPage } from '../support/browser.ts';
import { until } from '../support/command.ts';
import { history } from '../support/history.ts';
import { homeWith, script } from '../support/home.ts';

async function serve(home) {
  const started = home.start(['serve', '--port', '0']);
  const [origin, port] = await until(() => /http:\/\/127.0.0.1:(\d+)/.exec(started.output.stdout));
  // Not fetch, which would tidy the path and the Host header.
  async function ask(path, { body, ...options } = {}) {
    const asking = request({ host: '127.0.0.1', port, path, agent: false, ...options });
    const [response] = await once(asking.end(body), 'response');
    return { status: response.statusCode, ...response.headers, body: await text(response) };
  }
  return { ...started, origin, port, ask };
}

async function servedHome(options) {
  const home = homeWith(history`good`, options);
  await home.run();
  return Object.assign(home, { server: await serve(home), tip: home.commits[0] });
}

test('serves out/, and nothing outside it', async () => {
  const home = await servedHome();
  const { ask } = home.server;
  fs.symlinkSync('../build.sh', home.path('out/link'));
  fs.symlinkSync('..', home.path('out/up'));
  home.write('out/.htpasswd', 'private');
  expect(await ask('/')).toMatchObject({ status: 200, body: home.read('out/index.html') });
  const outside =
    '/../build.sh /%2e%2e/build.sh /..%2fbuild.sh /link /up/build.sh /.htpasswd /pass';
  for (const path of [...outside.split(' '), `/${home.path('build.sh')}`]) {
    expect([path, (await ask(path)).status]).toEqual([path, 404]);
  }
  for (const path of ['/%', '/a%00']) expect((await ask(path)).status).toBe(400);
  expect((await ask('/', { headers: { host: 'elsewhere.example.com' } })).status).toBe(403);
  expect((await ask('/status.json', { method: 'DELETE' })).status).toBe(405);
});

test('a raw log is plain text, and a page among the artifacts is a download', async () => {
  const build = script('echo "<html>" | tee "$AUTOBUILD_PACKAGE_ROOT/page.html"');
  const { server, tip } = await servedHome({ build });
  expect(await server.ask(`/pass/${tip}`)).toMatchObject({
    body: '<html>\n',
    'content-type': 'text/plain; charset=utf-8',
    'x-content-type-options': 'nosniff',
  });
  for (const folder of [`artifacts/${tip}`, 'latest/branch-origin-main']) {
    const answer = await server.ask(`/${folder}/page.html`);
    expect(answer).toMatchObject({ status: 200, 'content-type': 'application/octet-stream' });
    expect((await server.ask(`/${folder}/`)).location).toBe(`/${folder}/SHA256SUMS`);
  }
});

test("gitbuilder's addresses redirect", async () => {
  const { server, tip } = await servedHome();
  const paths = ['/rss.cgi', `/log.cgi?log=${tip.toUpperCase()}`, '/log.cgi?log=//example.com'];
  expect(await Promise.all(paths.map((path) => server.ask(path)))).toMatchObject([
    { status: 301, location: '/rss.xml' },
    { status: 301, location: `/builds/${tip}.html` },
    { status: 301, location: '/index.html' },
  ]);
  const moved = {
    '/viewer/': '/index.html',
    '/viewer/rss.cgi': '/rss.xml',
    '/rss': '/rss.xml',
    [`/viewer/log.cgi?log=${tip}`]: `/builds/${tip}.html`,
    [`/log/${tip}`]: `/builds/${tip}.html`,
    [`/out/pass/${tip}`]: `/pass/${tip}`,
  };
  for (const [path, to] of Object.entries(moved))
    expect((await server.ask(path)).location).toBe(to);
});

test('a rebuild is refused by GET, from another origin or host, and for an unknown target', async () => {
  const home = await servedHome();
  const { ask, origin, port } = home.server;
  const body = `target=default/default&id=${home.tip}`;
  const post = (headers, more) => ask('/rebuild', { method: 'POST', body, headers, ...more });
  const other = `elsewhere.example.com:${port}`;
  expect([
    await ask(`/rebuild?${body}`),
    await post({}),
    await post({ origin: 'http://127.0.0.1:1' }),
    await post({ origin: `http://${other}`, host: other }),
    await post({ origin }, { body: body.replace('default/', '../') }),
    await post({ origin }, { body: body + 'x'.repeat(5000) }),
  ]).toMatchObject([405, 403, 403, 403, 400, 413].map((status) => ({ status })));
  expect(await home.buildsOfRun()).toEqual([]);
});

browserTest(
  'only the server shows the Rebuild button, and it has the commit built again',
  async () => {
    const home = await servedHome();
    const path = home.ref().result.page;
    const page = await openPage(fileUrl(home, path));
    expect(await page.getByRole('button').count()).toBe(0);
    await page.goto(`${home.server.origin}/${path}`);
    await page.getByRole('button', { name: 'Rebuild' }).click();
    await page.getByText('Rebuild requested').waitFor();
    expect(await home.buildsOfRun()).toEqual([home.tip]);
    expect(page.complaints).toEqual([]);
  },
);

browserTest('a live log grows, and leads on to the result', async () => {
  const waitFor = (name) => `while [ ! -e ../${name} ]; do sleep 0.1; done`;
  const home = homeWith(history`good`, {
    build: script('echo one', waitFor('a'), 'echo two', waitFor('b')),
  });
  const { origin } = await serve(home);
  home.start();
  await until(() => home.ref().state === 'building');
  const page = await openPage(origin);
  await page.getByRole('link', { name: 'Follow the log' }).click();
  await page.locator('#live', { hasText: 'one' }).waitFor();
  home.write('a');
  await page.locator('#live', { hasText: 'two' }).waitFor();
  home.write('b');
  await page.waitForURL(`${origin}/builds/${home.commits[0]}.html`);
});

test('a port in use is exit 2, and a signal ends the server with 0', async () => {
  const home = homeWith(history`good`);
  const { port, child, done, ask } = await serve(home);
  expect(await ask('/')).toMatchObject({ status: 404, body: expect.stringContaining('./start') });
  expect(await home.firstbad('serve', '--port', port)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('the port is in use'),
  });
  child.kill('SIGINT');
  expect((await done).code).toBe(0);
});
