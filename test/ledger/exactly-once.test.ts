import { MODES, type Mode } from '../../src/pipeline/pipeline';
import { type Action, type LakeKind, randomHistories, usePlayer } from './histories/random-histories';

const play = usePlayer();

// `history` has its turn among the conformance tests.
randomHistories(play, { seed: 20261225, runs: 1, modes: MODES.filter((mode) => mode !== 'history') });

const row = (tag = 'x') => [{ k: 0, v: null, tag }];
const load = (path: string, tag?: string): Action[] => [['drop', path, row(tag)], ['runToEnd']];
const twoMonths = [...load('in/jan'), ...load('in/feb')];

/** A history for each way in which a table can go back, so that none depends on a seed. */
const KNOWN: [string, LakeKind, Mode, Action[], { ownTable?: true; posix?: true }?][] = [
  ['metadata on an old blob', 'Azurite', 'overwrite', [...twoMonths, ['touch', 'in/jan']]],
  [
    'an unload that needs an overwritten version whose records had all lost',
    'a folder',
    'merge',
    [
      ['drop', 'in/a', row()],
      ...load('in/b'),
      ['drop', 'in/a', []],
      ['runToEnd'],
      ['repair', 'unload', 'in/b'],
    ],
  ],
  ['metadata on an old blob', 'Azurite', 'merge', [...twoMonths, ['touch', 'in/jan']]],
  ['a restored lake', 'a folder', 'overwrite', [...twoMonths, ['restoreLake'], ['runToEnd'], ['refresh']]],
  [
    'a restored lake and a dropped table',
    'a folder',
    'merge',
    [...twoMonths, ['restoreLake'], ['dropTable']],
  ],
  [
    'a restored warehouse',
    'a folder',
    'append',
    [
      ...load('in/1'),
      ['backUpWarehouse'],
      ...load('in/2'),
      ['restoreWarehouse'],
      ['drop', 'in/3', row()],
      ['runToEnd', { trigger: 'event' }],
    ],
  ],
  [
    'a slow refresh',
    'a folder',
    'append',
    [...load('in/a'), ['advance', 0, 4, 'pause', { fullRefresh: true }], ['editPipeline', 'x'], ['refresh']],
  ],
  ['a refresh after a rewrite', 'a folder', 'append', [...load('in/x'), ...load('in/x'), ['refresh']]],
  ['a refresh with a mistyped path', 'a folder', 'append', [...load('in/a'), ['refreshWithMistypedPath']]],
  [
    'a constraint that refuses the three newest',
    'a folder',
    'overwrite',
    ['x', 'bad', 'bad', 'bad'].map((tag, n): Action => ['drop', `in/${n}`, row(tag)]),
    { ownTable: true },
  ],
  ['a folder that is moved in', 'a folder', 'overwrite', [['moveFolderIn', row(), row()]]],
  [
    'a wrong clock',
    'a folder',
    'overwrite',
    [['loadUnderWrongClock', 'in/a', row()], ...load('in/b'), ['refresh']],
  ],
  [
    "a column of the user's own",
    'a folder',
    'merge',
    [...load('in/a'), ['noteEveryRow'], ...load('in/b')],
    { ownTable: true },
  ],
  [
    'a backslash in the name of a Parquet file',
    'a folder',
    'append',
    ['in/a\\b[1].parquet', 'in/a/b[1].parquet'].map((path): Action => ['drop', path, row(), 'parquet']),
    { posix: true },
  ],
  [
    'a link to a parent folder',
    'a folder',
    'append',
    [['drop', 'in/a', row()], ['linkToParent'], ['advance', 0, 9, 'pause', { paths: ['in/d'] }]],
  ],
];

for (const [name, lake, mode, actions, { ownTable, posix } = {}] of KNOWN) {
  (posix && process.platform === 'win32' ? test.skip : test)(`${mode} on ${lake}: ${name}`, async () => {
    expect(await play(lake, mode, actions, ownTable)).toBeGreaterThan(0);
  });
}
