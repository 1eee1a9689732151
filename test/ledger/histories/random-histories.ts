import fc from 'fast-check';
import type { Mode } from '../../../src/pipeline/pipeline';
import { type Azurite, startAzurite } from '../../support/azurite';
import { CLOCK_RATE, FolderLake, containerLake } from './lakes';
import { User } from './user';

/** A method of `User`, and its arguments. */
export type Action = {
  [Name in keyof User]: User[Name] extends (...args: infer Args) => unknown ? [Name, ...Args] : never;
}[keyof User];

const LAKES = ['a folder', 'Azurite'] as const;
export type LakeKind = (typeof LAKES)[number];

/** Gives the function that plays a history, and says how many times it changed the table. */
export function usePlayer() {
  let azurite: Promise<Azurite> | undefined;
  afterAll(async () => (await azurite)?.stop());
  return async (kind: LakeKind, mode: Mode, actions: Action[], ownTable = false) => {
    const lake =
      kind === 'a folder'
        ? new FolderLake()
        : await containerLake(await (azurite ??= startAzurite({ clockRate: CLOCK_RATE })));
    const user = await User.start(mode, lake, ownTable);
    for (const [name, ...args] of actions) await (user[name] as any)(...args);
    await user.finishRuns();
    await user.runToEnd();
    return user.changes;
  };
}

const path = fc.constantFrom('in/a', 'in/b', 'in/d/c');
const tag = fc.constantFrom(...'xxxxyyyy', 'bad');
const rows = fc.array(fc.record({ k: fc.nat(2), v: fc.option(fc.nat(1), { freq: 2 }), tag }), {
  maxLength: 3,
  size: 'max',
});
const content = fc.constantFrom('new', 'new', 'new', 'new', 'same again', 'earlier', 'broken', 'zero bytes');
const repair = fc.constantFrom('unload', 'reload');
const filter = fc.constantFrom('nothing', 'x', 'y');
const start = fc.constantFrom(
  {},
  {},
  { trigger: 'event' },
  { fullRefresh: true },
  { paths: ['in/d'] },
  { paths: ['in/a'], trigger: 'event' },
  { paths: ['in/a'], action: 'unload' },
  { paths: ['in/b'], action: 'reload', allowLoss: true },
);

const act = (name: keyof User, ...args: fc.Arbitrary<unknown>[]) => fc.tuple(fc.constant(name), ...args);
const given = (...action: Action) => fc.constant(action);
const drop = act('drop', path, rows, content, fc.boolean());
/** A file that is certainly new, so that the sweep starts a run. */
const announced = [act('drop', path, rows), given('runToEnd', { trigger: 'event' })];

/** Each is a weight, and a few actions in a row. */
const EPISODES: [number, ...fc.Arbitrary<unknown>[]][] = [
  [9, drop],
  [
    8,
    act(
      'advance',
      fc.nat(1),
      fc.integer({ min: 1, max: 7 }),
      fc.constantFrom('pause', 'pause', 'repeat', 'crash'),
      start,
      fc.integer({ min: 1, max: 3 }),
    ),
  ],
  [3, act('runToEnd')],
  [2, ...announced],
  [2, act('refresh')],
  [3, act('repair', repair, path, fc.boolean())],
  [3, act('drop', path, rows), act('runToEnd'), act('repair', repair, path, fc.boolean())],
  [3, act('touch', path)],
  [2, act('restoreLake')],
  [1, act('remove', path)],
  [2, act('editPipeline', filter)],
  [1, act('dropTable')],
  [1, act('loseState')],
  [1, act('backUpWarehouse')],
  [1, act('restoreWarehouse')],
  [1, act('backUpWarehouse'), ...announced, act('restoreWarehouse'), ...announced],
  [1, given('advance', 2, 4, 'pause', { fullRefresh: true }), act('editPipeline', filter), act('refresh')],
  [1, act('refreshWithMistypedPath')],
  [1, act('moveFolderIn', rows, rows)],
  [1, act('noteEveryRow')],
  [1, act('linkToParent')],
];

const history = fc
  .array(fc.oneof(...EPISODES.map(([weight, ...actions]) => ({ weight, arbitrary: fc.tuple(...actions) }))), {
    minLength: 12,
    maxLength: 22,
  })
  .map((episodes) => episodes.flat() as Action[]);

/** Plays `runs` random histories in each of `modes` on each kind of lake. */
export function randomHistories(
  play: ReturnType<typeof usePlayer>,
  defaults: { seed: number; runs: number; modes: Mode[] },
) {
  const cases = LAKES.flatMap((lake) => defaults.modes.map((mode) => [mode, lake] as const));
  test.each(cases)(
    '%s on %s: whatever users do, the table is one that the promises allow',
    async (mode, lake) => {
      let changes = 0;
      const numRuns = Number(process.env.PROPERTY_RUNS ?? defaults.runs);
      const seed =
        Number(process.env.PROPERTY_SEED ?? defaults.seed) +
        cases.findIndex((one) => one[0] === mode && one[1] === lake);
      await fc.assert(
        fc.asyncProperty(history, fc.boolean(), async (actions, ownTable) => {
          changes += await play(lake, mode, actions, ownTable);
        }),
        { seed, numRuns, endOnFailure: true },
      );
      expect(changes).toBeGreaterThan(numRuns);
    },
    3_600_000,
  );
}
