// The entry of every worker thread. The build bundles it into one file.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { follow } from './follower.js';
import { lead } from './leader.js';
import type { Role } from './spawn.js';

const lives: Record<Role, (port: MessagePort) => void> = { leader: lead, follower: follow };
lives[workerData as Role](parentPort as MessagePort);
