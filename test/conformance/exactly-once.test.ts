import { randomHistories, usePlayer } from '../ledger/histories/random-histories';

randomHistories(usePlayer(), { seed: 7, runs: 8 });
