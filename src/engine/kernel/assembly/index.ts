// The SIMD kernel, in AssemblyScript. It owns no memory: ../kernel.ts hands it addresses. Start
// reading at shape.ts, which defines a score, and then at assign.ts.
export { productsWithAll, sumOfDistances } from './all-products';
export { assign } from './assign';
export { addAlongAxes } from './axes';
export { setBlock } from './block';
export { clearCenters, finishCenters, loadCenter, quadraticSlope } from './centers';
export { placeColumns, sumOfSquares } from './columns';
export { distancesToAll, squaredDistances } from './distances';
export { addMoments, addScaled, hashRows } from './rows';
export { setShape, setUnits, useNativeTile } from './shape';
export { moveSparseRows, setClusters } from './sparse-moves';
export { multiplySparseRows, setSparseRows } from './sparse-rows';
export { layOutTables } from './tables';
