const Sequencer = require('@jest/test-sequencer').default;

/** They take minutes each. With no times from an earlier run, Jest goes by file size and would start them last. */
const LONGEST = [
  'spark/parity-through-connect',
  'spark/parity',
  'npm-package',
  'conformance/exactly-once',
  'databricks/poison',
  'tsql-interruptions',
  'tables/repairs',
  'doctor/live',
  'tables/feeds',
  'spark/awkward-values',
  'limits/record-size',
  'conformance/v2-warehouses',
  'tsql-syntax',
  'durable-host/durable-host',
  'reading-properties',
];

const isLong = ({ path }) => LONGEST.some((name) => path.replaceAll('\\', '/').endsWith(`/${name}.test.ts`));

module.exports = class extends Sequencer {
  async sort(tests) {
    const sorted = await super.sort(tests);
    return [...sorted.filter(isLong), ...sorted.filter((test) => !isLong(test))];
  }
};
