// The fast check, in AssemblyScript. It proves ordinary records sixteen bytes at a time and writes their
// plain form. Whatever it does not know, it leaves to the exact parsers.
export { addLabel, setDialect, takeCsvRows } from './csv-rows';
export { takeJsonLines, takeJsonRecord } from './json-records';
export {
  INPUT,
  INPUT_BYTES,
  MOST_SPANS,
  MOST_SPELLERS,
  OUTPUT,
  SPELLERS,
  TABLES,
  TABLES_END,
} from './memory';
export {
  clearOutput,
  escapes,
  lastLine,
  lines,
  longestLine,
  nextLine,
  outputEnd,
  setPlace,
} from './plain-lines';
