// The entry of every worker thread. The build bundles it into one file.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { runFollower } from './follower-thread.js';
import { runLeader } from './leader.js';
import type { Role } from './spawn.js';

const run = (workerData as Role) === 'leader' ? runLeader : runFollower;
run(parentPort as MessagePort);
