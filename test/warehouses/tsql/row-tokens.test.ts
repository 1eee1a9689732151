import fc from 'fast-check';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { Connection, TYPES } from 'tedious';
import { rowTokens, sendRowsAsTokens, type WireType } from '../../../src/warehouses/tsql/row-tokens';

const COLUMNS: [WireType, unknown, number | undefined, fc.Arbitrary<unknown>][] = [
  ['text', TYPES.NVarChar, 4000, fc.string({ unit: 'grapheme', maxLength: 60, size: 'max' })],
  ['bit', TYPES.Bit, undefined, fc.boolean()],
  ['int', TYPES.Int, undefined, fc.integer()],
  ['bigint', TYPES.BigInt, undefined, fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)],
  [
    'float',
    TYPES.Float,
    undefined,
    fc.oneof(fc.constant(-0), fc.double({ noNaN: true, noDefaultInfinity: true })),
  ],
  [
    'longText',
    TYPES.NVarChar,
    0xffff,
    fc.constantFrom('', 'a\ufeffé😀', '\ufeff', 'x'.repeat(50), ...Array(40).fill('a'), 'y'.repeat(200_000)),
  ],
];

/** What a bulk insert would send, on a connection that is never opened. */
async function sent(rows: Iterable<unknown>, asTokens: boolean) {
  const connection = new Connection({ server: '127.0.0.1', options: {} });
  connection.execBulkLoad = (load, given) => void Readable.from(given).pipe(load.rowToPacketTransform);
  if (asTokens) sendRowsAsTokens(connection);
  const load = connection.newBulkLoad('t', () => undefined);
  for (const [name, type, length] of COLUMNS) load.addColumn(name, type as any, { nullable: true, length });
  connection.execBulkLoad(load, rows as any);
  return buffer(load.rowToPacketTransform);
}

test('blocks of tokens are the very bytes that the driver makes of the rows', async () => {
  const row = fc.tuple(...COLUMNS.map(([, , , values]) => fc.option(values)));
  const rows = fc.sample(row, { seed: 3, numRuns: 3000 });
  const isText = (value: unknown): value is string => typeof value === 'string';
  const columns = COLUMNS.map((_, at) =>
    rows.map(({ [at]: value }): any => (isText(value) ? Buffer.byteLength(value) : value)),
  );
  const texts = rows.map((values) => Buffer.from(values.filter(isText).join('')));
  const blocks = [
    ...rowTokens(
      COLUMNS.map(([type]) => type),
      { columns, texts },
    ),
  ];
  expect(blocks.length).toBeGreaterThan(3);
  expect((await sent(blocks, true)).equals(await sent(rows, false))).toBe(true);
});
