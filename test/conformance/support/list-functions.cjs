// Loads the app in the working folder, and prints the names of its functions.
const { loadApp } = require('./load-app.cjs');

const names = [];
const ignored = () => undefined;
const core = {
  setProgrammingModel: ignored,
  registerHook: ignored,
  log: ignored,
  registerFunction: ({ name }) => names.push(name),
};
loadApp(process.cwd(), core).then(() => console.log(JSON.stringify(names)));
