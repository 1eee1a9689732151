// The project that make-fixtures.ts loads. Tests read a fixture's own copy, so this may change with each release.

const plain = (name: string, more = '') => `source: { path: ${name}/** }
columns: { n: int }
target: { table: ${name}, mode: append }
${more}`;

export const PIPELINES = {
  prices: `source: { path: prices/** }
columns: { item: string(20), eur: 'decimal(7,2)' }
target: { table: prices, mode: overwrite }
`,
  readings: `source: { path: readings/** }
columns: { id: bigint, place: string, ok: boolean, celsius: double, day: date, taken: timestamp }
max_rejects: 1
target: { table: field.readings, mode: append }
`,
  shifts: `source: { path: shifts/** }
columns: { who: string(20), hours: int }
target: { table: Shifts, mode: replace, lineage: true }
`,
  stock: `source: { path: stock/** }
columns: { sku: string(20), counted: int, units: int }
target: { table: stock, mode: merge, key: sku, latest_by: counted }
`,
  orders: `source: { path: orders/**, marker: _SUCCESS }
columns: { n: int }
target: { table: orders, mode: append }
`,
  clicks: `source: { path: clicks/**, stream: { hub: clicks, consumer_group: lakeload } }
columns: { n: int }
target: { table: clicks, mode: append }
`,
  members: `source: { path: members/** }
columns: { who: string(20), seq: int, op: string(1) }
target: { table: members, mode: merge, key: who, latest_by: seq, delete_when: op = 'D' }
`,
  rates: `source: { path: rates/** }
columns: { code: string(3), since: date, rate: int }
target: { table: rates, mode: history, key: code, latest_by: since }
`,
  sales: `source: { path: sales/**, file_date: yyyy-MM-dd }
columns: { n: int }
max_rejects: 1
target: { table: sales, mode: append }
`,
  stores: plain('stores', 'after: [sql/stores.sql, { sql: sql/regions.sql, needs: regions }]\n'),
  regions: plain('regions', 'expect: { every: 1d }\n'),
  visits: plain('visits', 'after: sql/visits.sql\n'),
  payments: plain('payments', 'after: sql/payments.sql\n'),
  returns: plain('returns'),
  refunds: plain('refunds'),
  tickets: plain('tickets'),
  meters: plain('meters', "notify: [{ url: '${env:FIRST_HOOK:-}' }, { url: '${env:SECOND_HOOK:-}' }]\n"),
};

const countInto = (log: string, table: string) =>
  `INSERT INTO ${log} SELECT '${table}', COUNT(*) FROM ${table};\n`;

export const SQL_FILES = {
  'sql/stores.sql': countInto('counts', 'stores'),
  'sql/regions.sql': countInto('counts', 'regions'),
  'sql/payments.sql': countInto('counts', 'payments'),
  // It fails, since nobody has made that table.
  'sql/visits.sql': countInto('visit_counts', 'visits'),
};

const READINGS = 'id,place,ok,celsius,day,taken\n';
export const FILES = {
  'prices/april.csv': 'item,eur\ntea,2.40\n',
  'prices/may.csv': 'item,eur\ntea,2.50\nbun,1.95\n',
  'readings/a.csv': `${READINGS}9007199254740993,Tromsø 🌧,true,-3.5,2025-02-28,2025-02-28T23:59:59.123456Z\r\n2,Bodø,false,warm,,\r\n3,,,,,\r\n`,
  'readings/broken.csv': `${READINGS}x,,,,,\ny,,,,,\n`,
  'shifts/mon.csv': 'who,hours\nAda,8\nBo,6\n',
  'shifts/tue.csv': 'who,hours\nAda,4\n',
  'stock/1.csv': 'sku,counted,units\nbolt,5,100\nnut,5,40\n',
  'orders/day=1/part-00000.csv': 'n\n1\n',
  'orders/day=1/part-00001.csv': 'n\n2\n',
  'orders/day=1/_SUCCESS': '',
  'members/1.csv': 'who,seq,op\nAda,1,I\nBo,1,I\n',
  'members/2.csv': 'who,seq,op\nBo,5,D\n',
  // March changes nothing, so only the memory table has it.
  'rates/1.csv': 'code,since,rate\nNOK,2025-01-01,10\nNOK,2025-03-01,10\nNOK,2025-05-01,11\n',
  'sales/2025-05-01.csv': 'n\n1\nx\n',
  'sales/2025-05-02.csv': 'n\n2\n',
  'sales/2025-05-03.csv': 'n\nx\ny\n',
  'stores/1.csv': 'n\n1\n2\n3\n',
  'visits/1.csv': 'n\n1\n2\n',
};
