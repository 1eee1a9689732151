// `main` in package.json: this repository's own Functions app.
import { registerLakeload } from './register-lakeload';

registerLakeload();
