import type { Macro } from './macro.js';

/** Every macro of the portable tier, each after those that it calls. */
export const portableMacros: Macro[] = [];
