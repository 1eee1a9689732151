/** They need only Node, but run with the conformance tests, to keep `npm test` short. */
module.exports = [
  'test/doctor/live.test.ts',
  'test/functions/burst.test.ts',
  'test/ledger/repairs.test.ts',
  'test/ledger/same-write.test.ts',
  'test/load/dry-run.test.ts',
  'test/load/isolation.test.ts',
  'test/notices/by-hand.test.ts',
  'test/reading/parquet-by-column.test.ts',
  'test/reading/typed-batches.test.ts',
  'test/stored/v1-warehouses.test.ts',
  'test/warehouses/tsql/bulk-insert.test.ts',
  'test/warehouses/tsql/engine-limits.test.ts',
  'test/warehouses/tsql/races.test.ts',
  'test/warehouses/tsql/tables.test.ts',
];
