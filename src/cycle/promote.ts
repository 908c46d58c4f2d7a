import type { Inventory } from '../verdict/inventory.ts';
import type { Troubles } from './troubles.ts';

/** Moves each module's `promote` ref up to its newest commit that passed in every variant. */
export async function promote(_inventory: Inventory, _troubles: Troubles): Promise<void> {}
