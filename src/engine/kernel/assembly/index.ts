// The SIMD kernel, in AssemblyScript. It owns no memory: src/engine/kernel/kernel.ts hands it addresses.
export { assign } from './assign';
export { setBlock } from './block';
export { clearCenters, finishCenters, loadCenter } from './centers';
export { placeColumns, sumOfSquares } from './columns';
export { squaredDistances } from './distances';
export { layTables, setShape, setUnits } from './layout';
export { addMoments, addScaled, hashRows, pairDistances } from './rows';
