import * as v from 'valibot';
import * as is from './values.ts';
import { defaulted, optional, section } from './values.ts';

export const forge = section({
  kind: optional(
    'The kind of forge; gitea also stands for Forgejo. Derived from the remote where it can be.',
    v.picklist(['github', 'gitlab', 'gitea'], 'one of github, gitlab and gitea'),
  ),
  url: optional("The forge's address.", is.webAddress('https://git.example.com')),
  repository: optional('The repository there, as owner/name.', is.word),
  pullRequests: defaulted('Build open pull requests.', is.flag, false),
  comment: defaulted('Comment on the pull request that brought a culprit in.', is.flag, false),
  tokenFile: optional('A file with the token, in place of FIRSTBAD_FORGE_TOKEN.', is.word),
  secretFile: optional(
    "A file with the secret of the forge's webhook, in place of FIRSTBAD_FORGE_SECRET.",
    is.word,
  ),
});
