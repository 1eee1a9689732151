// Stands in for the Node worker: loads the app in the working folder, and runs the calls that its parent sends.
const { readFileSync } = require('node:fs');
const { transformSync } = require('@swc/core');
const { loadApp } = require('../support/load-app.cjs');

require.extensions['.ts'] = (module, filename) => {
  const options = { filename, jsc: { target: 'es2023' }, module: { type: 'commonjs' } };
  module._compile(transformSync(readFileSync(filename, 'utf8'), options).code, filename);
};
const { createFunctionsWorker } = require('../../support/functions-worker.ts');

let durableBinding;
let loaded;
const worker = createFunctionsWorker(
  (core) => (loaded = loadApp(process.cwd(), core)),
  () => durableBinding,
);
const calls = {
  ...worker,
  bind: (binding) => void (durableBinding = binding),
  functions: () => worker.names.map((name) => ({ ...worker.triggerOf(name), name })),
};

process.on('message', async ({ id, call, args }) => {
  try {
    await loaded;
    process.send({ id, value: await calls[call](...args) });
  } catch (error) {
    process.send({ id, error: error.message });
  }
});
process.on('disconnect', () => process.exit());
