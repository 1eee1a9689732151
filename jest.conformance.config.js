module.exports = {
  ...require('./jest.config'),
  testMatch: ['test/conformance/**/*.test.ts', ...require('./test/slow-suites')].map((path) => `**/${path}`),
  testPathIgnorePatterns: [],
  testTimeout: 900_000,
  testSequencer: './test/longest-first.js',
  // With two, the cores wait for servers a tenth of the time. Each may start a JVM or a browser.
  maxWorkers: 3,
};
