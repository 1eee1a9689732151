// Registers lakeload's functions. Yours can go beside this file.
import { registerLakeload } from 'lakeload';

registerLakeload();
