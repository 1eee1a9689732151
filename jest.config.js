module.exports = {
  testEnvironment: 'node',
  roots: ['<rootDir>/src', '<rootDir>/test'],
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2023' } }] },
  testMatch: ['**/test/**/*.test.ts'],
  // Conformance tests need programs beside Node (Spark, .NET, Bicep), and have their own configuration.
  testPathIgnorePatterns: ['/test/conformance/', ...require('./test/slow-suites')],
  // One more than the cores, since many tests wait for a clock or a server.
  maxWorkers: Math.min(require('node:os').availableParallelism() + 1, 4),
  // Generous: a test that is merely slow on a busy machine must not fail.
  testTimeout: 180_000,
};
