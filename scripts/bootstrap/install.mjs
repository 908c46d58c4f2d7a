// For npm scripts that must work on a fresh clone. With --bundle it also brings dist/ up to date.
import { ensureBundled, ensureInstalled } from './ensure.mjs';

await (process.argv.includes('--bundle') ? ensureBundled() : ensureInstalled());
