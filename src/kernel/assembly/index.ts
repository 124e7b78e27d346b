// The SIMD kernel, in AssemblyScript. It owns no memory: src/kernel/kernel.ts hands it addresses.
export { assign } from './assign';
export { finishCenters, loadCenter } from './centers';
export { setShape, setTables, setWorkspace } from './layout';
export { addMoments, addScaled, hashRows, pairDistances } from './rows';
