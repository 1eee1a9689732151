// Loaded into each lakeload process. It only names every step as it starts, so that kills can be aimed and counted.
const { writeSync } = require('node:fs');
const activity = require('../../dist/src/load/activity.js');

const { perform } = activity;
activity.perform = (name, ...rest) => {
  writeSync(3, `${name}\n`);
  return perform(name, ...rest);
};
