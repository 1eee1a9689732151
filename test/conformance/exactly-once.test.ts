import { MODES } from '../../src/pipeline/pipeline';
import { randomHistories, usePlayer } from '../ledger/histories/random-histories';

const play = usePlayer();

randomHistories(play, { seed: 7, runs: 4, modes: MODES.filter((mode) => mode !== 'history') });
// tables/feeds.test.ts has most of the tests of this mode.
randomHistories(play, { seed: 8, runs: 3, modes: ['history'] });
