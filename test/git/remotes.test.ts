import { expect, test } from 'vitest';
import { commitUrlOf, projectNameOf } from '../../src/git/remotes.ts';

test.for([
  ['https://github.com/sample/widget.git', 'https://github.com/sample/widget/commit/{sha}'],
  ['git@github.com:sample/widget.git', 'https://github.com/sample/widget/commit/{sha}'],
  [
    'https://user:t0ken@gitlab.example.com:8443/a/b/widget/',
    'https://gitlab.example.com:8443/a/b/widget/-/commit/{sha}',
  ],
  [
    'ssh://git@gitea.example.com:2222/sample/widget.git',
    'https://gitea.example.com/sample/widget/commit/{sha}',
  ],
  ['https://example.com/widget.git?token=t0ken', undefined],
  ['/srv/github/widget/.git', undefined],
])('%s links commits to %s, and is called widget', ([url, pattern]) => {
  expect([commitUrlOf(url), projectNameOf(url)]).toEqual([pattern, 'widget']);
});
