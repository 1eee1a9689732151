module.exports = {
  ...require('./jest.config'),
  testMatch: ['test/conformance/**/*.test.ts', ...require('./test/slow-suites')].map((path) => `**/${path}`),
  testPathIgnorePatterns: [],
  testTimeout: 900_000,
  maxWorkers: 2,
};
