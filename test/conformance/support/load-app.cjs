const { readdirSync, readFileSync } = require('node:fs');
const Module = require('node:module');
const { join, sep } = require('node:path');
const { pathToFileURL } = require('node:url');
const picomatch = require('picomatch');

/** Loads every file that the app's `main` matches, as the Node worker does, with `core` as its own module. */
exports.loadApp = async function loadApp(dir, core) {
  const load = Module._load;
  Module._load = (name, ...rest) => (name === '@azure/functions-core' ? core : load(name, ...rest));
  const { main } = JSON.parse(readFileSync(join(dir, 'package.json'), 'utf8'));
  const paths = readdirSync(join(dir, main.split('/')[0]), { recursive: true })
    .map((path) => `${main.split('/')[0]}/${path.replaceAll(sep, '/')}`)
    .filter((path) => picomatch.isMatch(path, main));
  for (const path of paths) await import(pathToFileURL(join(dir, path)));
};
