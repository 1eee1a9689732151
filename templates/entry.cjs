// Registers lakeload's functions. Yours can go beside this file.
const { registerLakeload } = require('lakeload');

registerLakeload();
