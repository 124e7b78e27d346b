// The entry by which bench/serve.ts reaches the built server.
export { createServer } from './server.js';
