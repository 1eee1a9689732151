// The typing kernel, in AssemblyScript. It turns lines of the plain form into Parquet's PLAIN values, a column to a
// region. A line with a value that it cannot prove is left for the engine.
export { addCastStep, setCast, setColumns, valuesEnd, valuesStart } from './columns';
export { leftEnd, rows, startGroup, takeLines } from './lines';
export { INPUT, INPUT_BYTES, LEFT, LEVELS, LEVELS_BYTES } from './memory';
