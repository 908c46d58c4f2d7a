// For npm scripts that must work on a fresh clone. With --bundle it also brings dist/ up to date.
import { ensureBundled, ensureInstalled } from './ensure.mjs';
import { undoGlobalLink } from './global-link.mjs';

undoGlobalLink();
await (process.argv.includes('--bundle') ? ensureBundled() : ensureInstalled());
