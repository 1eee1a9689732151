import { startFunctionsHost } from '../../support/functions-host';
import { TestProject } from '../../support/project';
import { REFUSALS, startTdsServer } from '../../support/tds/tds-server';

const SALES = `
source: { path: sales/** }
columns: { id: int }
max_rejects: 1
target: { table: sales, mode: append }
after: count.sql
`;

/** What the registered app logs for a backlog, a paused warehouse, a load with a reject and SQL, and a failed file. */
export async function logOfRealRuns() {
  const server = await startTdsServer({ dialect: 'azure-sql' });
  const project = new TestProject({ sales: SALES }, { LAKELOAD_WAREHOUSE: server.connectionString });
  project.file('count.sql', 'SELECT COUNT(*) AS n FROM dbo.sales;');
  await project.drop('sales/one-reject.csv', 'id\n1\nprivate-value\n');
  await project.drop('sales/two-rejects.csv', 'id\nprivate-value\nprivate-value\n');
  const host = await startFunctionsHost(project);
  try {
    server.refuseLogins(REFUSALS.paused);
    await host.fire('sweep');
    await host.fire('wakeUp');
    await host.durable.run(() => server.logins.length > 0);
    server.refuseLogins(undefined);
    await host.durable.run();
    await host.fire('watch');
    return host.logs.map(({ message }) => message).filter((message) => message.includes('"lakeload"'));
  } finally {
    await Promise.all([host.stop(), server.close()]);
  }
}
